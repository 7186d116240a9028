// MicroPython's heap, seen and cut down from outside, so that nothing is added to the board.
import { RAM_BASE, SP, place, ram, state, words } from "./memory.js";

const BLOCK = 16;
const BLOCKS_PER_BYTE = 4; // of the allocation table
const [FREE, TAIL] = [0, 2];
const RAM_END = RAM_BASE + ram.length;
const MOST_STATIC_BYTES = 96 * 1024;
// The fields of the collector's mp_state_mem_area_t.
const [TABLE, TABLE_BYTES, FINALISERS, POOL, POOL_END] = [0, 1, 2, 3, 4];
const wordsBetween = (start, end) => words.subarray(place(start) >> 2, place(end) >> 2);

/** The collector's record, known by how its fields agree. Null until the firmware has made it. */
function findArea() {
  const statics = wordsBetween(RAM_BASE, RAM_BASE + MOST_STATIC_BYTES);
  for (let at = 0; at + POOL_END < statics.length; at++) {
    const table = statics[at + TABLE], bytes = statics[at + TABLE_BYTES];
    const pool = statics[at + POOL], end = statics[at + POOL_END], finalisers = statics[at + FINALISERS];
    const isOrdered = RAM_BASE < table && table + bytes <= finalisers && finalisers < pool && end <= RAM_END;
    if (isOrdered && bytes > 0 && end - pool === bytes * BLOCKS_PER_BYTE * BLOCK) return statics.subarray(at);
  }
  return null;
}

/** RAM outlasts a reset, and the old record must not be taken for the new one. */
export function forgetHeap() {
  findArea()?.fill(0, TABLE, POOL_END + 1);
}

/** Cut off the top of a heap that is still nearly empty. False if there is no heap yet. */
export function limitHeap(bytes) {
  const area = findArea();
  if (!area) return false;
  area[TABLE_BYTES] = Math.min(area[TABLE_BYTES], Math.floor(bytes / (BLOCKS_PER_BYTE * BLOCK)));
  area[POOL_END] = area[POOL] + area[TABLE_BYTES] * BLOCKS_PER_BYTE * BLOCK;
  return true;
}

/** The bytes that a collection would leave free, or null. Any static word counts as a root. */
export function freeHeap() {
  const area = findArea();
  if (!area) return null;
  const table = ram.subarray(area[TABLE] - RAM_BASE);
  const blocks = area[TABLE_BYTES] * BLOCKS_PER_BYTE;
  const kind = (block) => (table[block >> 2] >> (2 * (block & 3))) & 3;
  const reached = new Set();
  const unread = [state.subarray(0, SP), wordsBetween(RAM_BASE, area[TABLE]), wordsBetween(state[SP], RAM_END)];
  let live = 0;
  while (unread.length) {
    for (const address of unread.pop()) {
      const head = (address - area[POOL]) / BLOCK;
      if (!Number.isInteger(head) || head < 0 || head >= blocks || reached.has(head)) continue;
      if (kind(head) === FREE || kind(head) === TAIL) continue;
      let size = 1;
      while (head + size < blocks && kind(head + size) === TAIL) size++;
      reached.add(head);
      live += size;
      unread.push(wordsBetween(address, address + size * BLOCK));
    }
  }
  return (blocks - live) * BLOCK;
}
