// The quick path: code that runs often is translated, and rp2040js steps through the rest.
import { C, ENTRIES, N, NOT_PLAIN, PC, STATE, V, Z, entries, memory, place, state } from "./memory.js";
import { placeOf, translate } from "./thumb.js";
import { add, assemble, assign, callEntry, forever, give, isZero, load32, loadU16, local, sub, when } from "./wasm.js";

const HOT = 250; // visits, which by then have cost about as much as a translation
const table = new WebAssembly.Table({ element: "anyfunc", initial: 1 << 16 });
const visits = new Uint8Array(entries.length);
let translations = 0;
let nextInLine = -1;

/** Runs one translation after another, until there is none or one gets nowhere. */
const dispatch = (() => {
  const [budget, total, number, spent] = [0, 1, 2, 3].map(local);
  const body = forever(
    assign(number, loadU16(placeOf(load32(STATE + 4 * PC)), ENTRIES)),
    when(isZero(number), give(total)),
    assign(spent, callEntry(number, sub(budget, total))),
    when(isZero(spent), give(total)),
    assign(total, add(total, spent)),
  );
  return assemble(body, memory, table);
})();

function visit(pc) {
  const at = place(pc) >> 1;
  if (entries[at] || ++visits[at] < HOT) return;
  if (++translations === table.length) {
    entries.fill(0);
    translations = 1;
  }
  table.set(translations, assemble(translate(pc), memory));
  entries[at] = translations;
  visits[at] = 0;
}

/** Spend fewer than `budget` cycles, and give how many. The next instruction is for rp2040js. */
export function sprint(core, budget) {
  const pc = state[PC];
  if (pc & (NOT_PLAIN | 1)) return 0;
  if (!entries[place(pc) >> 1]) {
    // Only where a run of instructions begins, or each of them would get a translation.
    if (pc !== nextInLine) visit(pc);
    nextInLine = pc + 2;
    return 0;
  }
  state[N] = core.N ? -1 : 0;
  state[Z] = core.Z ? 0 : 1;
  state[C] = core.C ? 1 : 0;
  state[V] = core.V ? -1 : 0;
  const cycles = dispatch(budget);
  core.N = state[N] < 0;
  core.Z = state[Z] === 0;
  core.C = state[C] !== 0;
  core.V = state[V] < 0;
  visit(state[PC]);
  nextInLine = -1;
  return cycles;
}
