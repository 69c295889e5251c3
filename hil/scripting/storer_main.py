"""The process that stores a test's runs while a restbus runs in pytest's own."""

from hil.base.child import Parent
from hil.scripting.storing import write

if __name__ == "__main__":
    parent = Parent()
    for entry in parent.requests():
        parent.reply(write(entry))
