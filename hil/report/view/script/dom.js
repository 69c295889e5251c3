// Building the page's elements. Text only ever enters as text, never as markup.

const PAGE = JSON.parse(document.getElementById("data").textContent);
const WORDS = PAGE.words;
const RUN_NAMES = ["A", "B"];
const COLOURS = ["#1558a6", "#0b8577", "#7a2a96", "#4a5565"];
const SECOND_COLOURS = ["#d9730d", "#b5487a", "#9a8400", "#a3683f"];

const byId = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function colourOf(run, index = 0) {
  return (run ? SECOND_COLOURS : COLOURS)[index % COLOURS.length];
}

/** The canvas's context, cleared, in CSS pixels and sharp on any screen. */
function cleared(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  return { pen, width, height };
}

/** Calls `work` once before the next picture, however often it is asked for. */
function oncePerPicture(work) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      work();
    });
  };
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");
const fixed = (value, digits) => withMinus(value.toFixed(digits));
