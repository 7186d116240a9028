// Runs one test file on the 32-bit (WebAssembly) MicroPython.
// Usage: node run_32_bit.mjs INTERPRETER.mjs MODULE FOLDER...
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [interpreter, module, ...folders] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(interpreter));
const python = await loadMicroPython({ heapsize: 64 << 20 });

// It cannot see the host's files. Each FOLDER is SOURCE=TARGET.
function copy(source, target) {
  if (!python.FS.analyzePath(target).exists) python.FS.mkdir(target);
  for (const entry of readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), `${target}/${entry.name}`];
    if (entry.isDirectory()) copy(from, to);
    else if (entry.name.endsWith(".py")) python.FS.writeFile(to, readFileSync(from));
  }
}
for (const folder of folders) {
  const at = folder.lastIndexOf("=");
  copy(folder.slice(0, at), folder.slice(at + 1));
}

python.runPython(`
import sys
assert sys.maxsize == 2**31 - 1

class NoSockets:
    UnixPort = object  # heap.py names it

sys.modules["rtu_micropython.unix"] = NoSockets
sys.argv.clear()
sys.argv.extend(["run_file", "${module}"])
status = 1
try:
    import run_file
except SystemExit as end:
    status = end.args[0]
`);
process.exitCode = python.globals.get("status");
