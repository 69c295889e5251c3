// Unpacking the numbers and the plotting library, and starting each part.

async function start() {
  const [numbers, library] = await Promise.all([unpacked("numbers"), unpacked("library")]);
  arrays.block = numbers;
  // The Content-Security-Policy knows this script by its checksum.
  document.head.append(make("script", { textContent: new TextDecoder().decode(library) }));
  startScene();
  startLamps();
  startRows();
  startAxis();
  startSearch();
  startFrames();
  startClock();
  startControls();
  showDecidingMoment();
  requestAnimationFrame(() => document.body.classList.add("ready"));
}

start().catch((error) => {
  byId("rows").textContent = `${WORDS.oldBrowser} (${error})`;
  document.body.classList.add("broken");
  throw error;
});
