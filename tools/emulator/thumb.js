// Translates a run of Thumb instructions to WebAssembly. It takes those that touch only
// registers and plain memory, counts their cycles as rp2040js does, and stops before any other.
import {
  C, ENTRIES, LR, N, NOT_PLAIN, OFFSET_MASK, PC, RAM_BASE, REGION_MASK, REGION_SHIFT, SP, STATE, V, Z,
  halves, place, words,
} from "./memory.js";
import {
  add, and, assign, eq, give, isZero, load32, loadS16, loadS8, loadU16, loadU8, local, lt, mul,
  ne, not, or, rotate, sar, shl, shr, store16, store32, store8, sub, when, xor,
} from "./wasm.js";

const MOST_INSTRUCTIONS = 48;
const [BUDGET, A, B, RESULT] = [0, 1, 2, 3].map(local);
const get = (register) => load32(STATE + 4 * register);
const set = (register, value) => store32(STATE + 4 * register, value);
const sign = (value) => shr(value, 31);
const reversed = (value) => or(and(rotate(value, 8), 0x00ff00ff), and(rotate(value, 24), ~0x00ff00ff));
const signed = (value, bits) => (value << (32 - bits)) >> (32 - bits);
const listed = (op) => [0, 1, 2, 3, 4, 5, 6, 7].filter((register) => op & (1 << register));
export const placeOf = (address) => or(and(shr(address, REGION_SHIFT), REGION_MASK), and(address, OFFSET_MASK));

// In the order of the register-offset forms.
const ACCESSES = [
  { size: 4, store: store32 }, { size: 2, store: store16 }, { size: 1, store: store8 },
  { size: 1, load: loadS8 }, { size: 4, load: load32 }, { size: 2, load: loadU16 },
  { size: 1, load: loadU8 }, { size: 2, load: loadS16 },
];
const [WORD, HALF, BYTE, LOAD] = [0, 1, 2, 4];

// EQ, CS, MI, VS, HI, GE and GT. An odd condition is the opposite of the one before it.
const agree = eq(sign(get(N)), sign(get(V)));
const CONDITIONS = [
  isZero(get(Z)), get(C), sign(get(N)), sign(get(V)),
  and(get(C), ne(get(Z), 0)), agree, and(agree, ne(get(Z), 0)),
];

/** Set N and Z from a value, and keep it unless `to` is null. */
function result(to, value) {
  return [assign(RESULT, value), set(N, RESULT), set(Z, RESULT), to === null ? [] : set(to, RESULT)];
}

function sum(to, first, second, carry = 0) {
  return [
    assign(A, first),
    assign(B, second),
    result(to, add(add(A, B), carry)),
    set(C, sign(or(and(A, B), and(or(A, B), not(RESULT))))),
    set(V, and(xor(A, RESULT), xor(B, RESULT))),
  ];
}

const difference = (to, first, second, carry = 1) => sum(to, first, not(second), carry);
const carryFrom = (value, bit) => set(C, and(shr(value, bit), 1));

/** One path through the code: it follows jumps, calls and loops, and leaves where a branch turns off. */
class Trace {
  constructor(start) {
    this.start = this.pc = start;
    this.cycles = 0;
    this.code = [];
    this.ended = false;
    this.guarded = null;
  }

  exit(target, cycles = 0) {
    return [set(PC, target), give(this.cycles + cycles)];
  }

  /** End with a jump or, without arguments, before an instruction that is not ours. */
  end(target = this.pc, cycles = 0) {
    this.code.push(this.exit(target, cycles));
    this.cycles += cycles;
    this.ended = true;
  }

  emit(code, cycles = 1, next = this.pc + 2) {
    this.code.push(code);
    this.cycles += cycles;
    this.pc = next;
  }

  /** Leave this instruction to rp2040js when the condition holds. */
  unless(condition) {
    this.code.push(when(condition, this.exit(this.pc)));
  }

  /** Code in RAM can be replaced, and then its translation withdraws. */
  fetch(address) {
    const word = place(address) >> 2;
    if (address >= RAM_BASE && word !== this.guarded) {
      const withdraw = store16(place(this.start), 0, ENTRIES);
      this.code.push(when(ne(load32(4 * word), words[word]), withdraw, this.exit(this.pc)));
      this.guarded = word;
    }
    return halves[place(address) >> 1];
  }

  /** Put an address in B and its place in A, if it is aligned and plain. */
  locate(address, size, isWritten) {
    this.code.push(assign(B, address));
    const misfit = size - 1;
    this.unless(isWritten ? ne(and(B, ~OFFSET_MASK | misfit), RAM_BASE) : and(B, NOT_PLAIN | misfit));
    this.code.push(assign(A, isWritten ? sub(B, RAM_BASE - place(RAM_BASE)) : placeOf(B)));
  }

  transfer(access, register, address) {
    const { size, load, store } = ACCESSES[access];
    this.locate(address, size, !load);
    this.emit(load ? set(register, load(A)) : store(A, get(register)), 2);
  }

  jump(target, cycles, ...effects) {
    this.code.push(assign(RESULT, target));
    this.unless(and(RESULT, NOT_PLAIN));
    this.code.push(effects);
    this.end(and(RESULT, ~1), cycles);
  }

  shiftByRegister(shift, to, by) {
    this.code.push(assign(B, and(get(by), 255)));
    this.unless(lt(31, B));
    const lastOut = shift === shl ? sub(32, B) : sub(B, 1);
    this.emit([when(B, carryFrom(get(to), lastOut)), result(to, shift(get(to), B))]);
  }

  arithmetic(op) {
    const to = op & 7, from = (op >> 3) & 7, a = get(to), b = get(from);
    switch ((op >> 6) & 15) {
      case 0: return this.emit(result(to, and(a, b)));
      case 1: return this.emit(result(to, xor(a, b)));
      case 2: return this.shiftByRegister(shl, to, from);
      case 3: return this.shiftByRegister(shr, to, from);
      case 4: return this.shiftByRegister(sar, to, from);
      case 5: return this.emit(sum(to, a, b, get(C))); // ADCS
      case 6: return this.emit(difference(to, a, b, get(C))); // SBCS
      case 8: return this.emit(result(null, and(a, b))); // TST
      case 9: return this.emit(difference(to, 0, b)); // NEGS
      case 10: return this.emit(difference(null, a, b)); // CMP
      case 11: return this.emit(sum(null, a, b)); // CMN
      case 12: return this.emit(result(to, or(a, b)));
      case 13: return this.emit(result(to, mul(a, b)));
      case 14: return this.emit(result(to, and(a, not(b))));
      case 15: return this.emit(result(to, not(b)));
      default: return this.end();
    }
  }

  /** ADD, CMP, MOV, BX and BLX, which reach all sixteen registers. */
  highRegisters(op) {
    const kind = (op >> 8) & 3, to = (op & 7) | ((op >> 4) & 8);
    const read = (register) => (register === PC ? this.pc + 4 : get(register));
    const from = read((op >> 3) & 15);
    if (kind === 1) return this.emit(difference(null, read(to), from));
    if (kind === 3) return this.jump(from, 2, op & 0x80 ? set(LR, this.pc + 3) : []);
    const value = kind === 0 ? add(read(to), from) : from;
    if (to === PC) return this.jump(value, 2);
    return this.emit(set(to, to === SP ? and(value, ~3) : value));
  }

  push(op) {
    const low = listed(op), all = op & 0x100 ? [...low, LR] : low;
    this.locate(sub(get(SP), 4 * all.length), 4, true);
    this.emit([all.map((register, i) => store32(A, get(register), 4 * i)), set(SP, B)], 1 + low.length);
  }

  pop(op) {
    const low = listed(op), size = 4 * low.length;
    const loads = low.map((register, i) => set(register, load32(A, 4 * i)));
    this.locate(get(SP), 4, false);
    if (op & 0x100) this.jump(load32(A, size), 3 + low.length, loads, set(SP, add(B, size + 4)));
    else this.emit([loads, set(SP, add(B, size))], 1 + low.length);
  }

  /** STMIA and LDMIA. */
  multiple(op) {
    const base = (op >> 8) & 7, all = listed(op), isLoad = op & 0x800;
    this.locate(get(base), 4, !isLoad);
    const move = (register, i) => (isLoad ? set(register, load32(A, 4 * i)) : store32(A, get(register), 4 * i));
    this.emit([all.map(move), all.includes(base) ? [] : set(base, add(B, 4 * all.length))], 1 + all.length);
  }

  miscellaneous(op) {
    const to = op & 7, from = get((op >> 3) & 7), spare = op & 0x40 ? 24 : 16;
    switch ((op >> 8) & 15) {
      case 0: return this.emit(set(SP, (op & 0x80 ? sub : add)(get(SP), 4 * (op & 127))));
      case 2: return this.emit(set(to, (op & 0x80 ? shr : sar)(shl(from, spare), spare))); // SXTH to UXTB
      case 4: case 5: return this.push(op);
      case 10: return op & 0xc0 ? this.end() : this.emit(set(to, reversed(from))); // REV
      case 12: case 13: return this.pop(op);
      default: return this.end();
    }
  }

  branch(op) {
    const condition = CONDITIONS[(op >> 9) & 7];
    if (!condition) return this.end();
    const target = this.pc + 4 + 2 * signed(op, 8);
    const isTaken = op & 0x100 ? isZero(condition) : condition;
    // A branch back is a loop's, and is usually taken.
    if (target <= this.pc) return this.emit(when(isZero(isTaken), this.exit(this.pc + 2, 1)), 2, target);
    return this.emit(when(isTaken, this.exit(target, 2)));
  }

  /** Of the 32-bit instructions, BL within 4 MiB. */
  call(op) {
    const second = this.fetch(this.pc + 2);
    const target = this.pc + 4 + (signed(op, 11) << 12) + 2 * (second & 0x7ff);
    if (second >> 11 !== 31 || target & NOT_PLAIN) return this.end();
    return this.emit(set(LR, this.pc + 5), 3, target);
  }

  instruction() {
    const op = this.fetch(this.pc);
    const low = op & 7, high = (op >> 8) & 7, imm5 = (op >> 6) & 31, imm8 = op & 255;
    const middle = get((op >> 3) & 7), direction = (op >> 9) & LOAD;
    const literal = ((this.pc + 4) & ~3) + 4 * imm8;
    switch (op >> 11) {
      case 0: return this.emit([imm5 ? carryFrom(middle, 32 - imm5) : [], result(low, shl(middle, imm5))]);
      // To the right, a shift by 0 means 32.
      case 1: return this.emit([carryFrom(middle, imm5 - 1), result(low, imm5 ? shr(middle, imm5) : 0)]);
      case 2: return this.emit([carryFrom(middle, imm5 - 1), result(low, sar(middle, imm5 || 31))]);
      case 3: return this.emit((op & 0x200 ? difference : sum)(low, middle, op & 0x400 ? imm5 & 7 : get(imm5 & 7)));
      case 4: return this.emit(result(high, imm8)); // MOVS
      case 5: return this.emit(difference(null, get(high), imm8)); // CMP
      case 6: return this.emit(sum(high, get(high), imm8));
      case 7: return this.emit(difference(high, get(high), imm8));
      case 8: return op & 0x400 ? this.highRegisters(op) : this.arithmetic(op);
      case 9: return this.emit(set(high, load32(place(literal))), 2);
      case 10: case 11: return this.transfer((op >> 9) & 7, low, add(middle, get(imm5 & 7)));
      case 12: case 13: return this.transfer(direction | WORD, low, add(middle, 4 * imm5));
      case 14: case 15: return this.transfer(direction | BYTE, low, add(middle, imm5));
      case 16: case 17: return this.transfer(direction | HALF, low, add(middle, 2 * imm5));
      case 18: case 19: return this.transfer(direction | WORD, high, add(get(SP), 4 * imm8));
      case 20: return this.emit(set(high, literal)); // ADR
      case 21: return this.emit(set(high, add(get(SP), 4 * imm8)));
      case 22: case 23: return this.miscellaneous(op);
      case 24: case 25: return this.multiple(op);
      case 26: case 27: return this.branch(op);
      case 28: return this.emit([], 2, this.pc + 4 + 2 * signed(op, 11)); // B
      case 30: return this.call(op);
      default: return this.end();
    }
  }
}

/**
 * The body of a function that runs the code at `start`, and gives the cycles that it spent.
 * It spends none if it might exceed its parameter, so that no alarm is ever late.
 */
export function translate(start) {
  const trace = new Trace(start);
  for (let count = 0; count < MOST_INSTRUCTIONS && !trace.ended; count++) trace.instruction();
  if (!trace.ended) trace.end();
  return [when(lt(BUDGET, trace.cycles + 2), give(0)), trace.code];
}
