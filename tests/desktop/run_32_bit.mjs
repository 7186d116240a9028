// Runs one test file, or the STAGES of another module, on the 32-bit (WebAssembly) MicroPython.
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
    if (entry.name === "__pycache__") continue;
    if (entry.isDirectory()) copy(from, to);
    else python.FS.writeFile(to, readFileSync(from));
  }
}
for (const folder of folders) {
  const at = folder.lastIndexOf("=");
  copy(folder.slice(0, at), folder.slice(at + 1));
}

python.runPython("import sys; assert sys.maxsize == 2**31 - 1");

function runTests() {
  python.runPython(`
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
}

// This interpreter collects garbage only between two calls from here.
function runStages() {
  python.runPython(`import gc; from ${module} import STAGES; stages = len(STAGES)`);
  for (let stage = 0; stage < python.globals.get("stages"); stage++) {
    python.runPython("gc.collect()");
    python.runPython(`STAGES[${stage}]()`);
  }
}

try {
  if (module.startsWith("test_")) runTests();
  else runStages();
} catch (error) {
  console.log(error.message); // Node's own report would quote the whole interpreter
  process.exitCode = 1;
}
