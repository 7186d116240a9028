// A quick path for the Thumb instructions that touch only registers and plain memory.
// It counts cycles as rp2040js does, and leaves every other instruction to it.

// ROM, flash and RAM lie 2 MiB apart in one buffer, so one mask maps any address.
const REGION = 1 << 21;
const memory = new ArrayBuffer(4 * REGION);
const u8 = new Uint8Array(memory);
const u16 = new Uint16Array(memory);
const i32 = new Int32Array(memory);
const r = new Int32Array(16);
const NOT_PLAIN = 0xcfe00000 | 0;
const index = (address) => ((address >>> 7) & 0x600000) | (address & 0x1fffff);
const isRam = (address) => address >>> 21 === 0x100;

export const rom = new Uint32Array(memory, 0, 4096);
export const flash = new Uint8Array(memory, REGION, REGION);
export const ram = new Uint8Array(memory, 2 * REGION, 264 * 1024);

/** Make a new rp2040js chip use this module's memory and registers. */
export function adopt(mcu) {
  const view = (bytes) => new DataView(memory, bytes.byteOffset, bytes.length);
  Object.assign(mcu, { bootrom: rom, flash, flashView: view(flash) });
  Object.assign(mcu, { sram: ram, sramView: view(ram) });
  mcu.core.registers = new Uint32Array(r.buffer).fill(0);
}

/** Run until `budget` cycles are spent or an instruction is not ours. Gives the cycles. */
export function sprint(core, budget) {
  let pc = r[15] & ~1;
  let n = core.N, z = core.Z, c = core.C, v = core.V;
  let cycles = 0;
  run: while (cycles < budget && !(pc & NOT_PLAIN)) {
    const op = u16[index(pc) >> 1];
    const low = op & 7, middle = (op >> 3) & 7, high = (op >> 8) & 7, imm5 = (op >> 6) & 31;
    // Each case finishes by itself or sets up one of the shared endings below.
    let a = 0, b = 0, carry = 0, to = low, address = 0, access = 0, result = 0;
    flags: {
      add: {
        transfer: {
          switch (op >> 11) {
            case 0: // LSLS
              a = r[middle];
              if (imm5) c = ((a >>> (32 - imm5)) & 1) !== 0;
              r[low] = result = a << imm5;
              break flags;
            case 1: // LSRS
              a = r[middle];
              c = ((a >>> (imm5 - 1)) & 1) !== 0;
              r[low] = result = imm5 ? (a >>> imm5) | 0 : 0;
              break flags;
            case 2: // ASRS
              a = r[middle];
              c = ((a >>> (imm5 - 1)) & 1) !== 0;
              r[low] = result = a >> (imm5 || 31);
              break flags;
            case 3: // ADDS, SUBS
              a = r[middle];
              b = op & 0x400 ? imm5 & 7 : r[imm5 & 7];
              if (op & 0x200) (b = ~b), (carry = 1);
              break add;
            case 4: r[high] = result = op & 255; break flags; // MOVS
            case 5: a = r[high]; b = ~(op & 255); carry = 1; to = -1; break add; // CMP
            case 6: a = r[high]; b = op & 255; to = high; break add; // ADDS
            case 7: a = r[high]; b = ~(op & 255); carry = 1; to = high; break add; // SUBS
            case 8: {
              if (!(op & 0x400)) {
                a = r[low];
                b = r[middle];
                switch (imm5) {
                  case 0: r[low] = result = a & b; break flags;
                  case 1: r[low] = result = a ^ b; break flags;
                  case 2: case 3: case 4: // shifts by a register
                    b &= 255;
                    if (b > 31) break run;
                    if (b) c = ((a >>> (imm5 === 2 ? 32 - b : b - 1)) & 1) !== 0;
                    r[low] = result = imm5 === 2 ? a << b : imm5 === 3 ? (a >>> b) | 0 : a >> b;
                    break flags;
                  case 5: carry = c ? 1 : 0; break add; // ADCS
                  case 6: b = ~b; carry = c ? 1 : 0; break add; // SBCS
                  case 8: result = a & b; break flags; // TST
                  case 9: a = 0; b = ~b; carry = 1; break add; // NEGS
                  case 10: b = ~b; carry = 1; to = -1; break add; // CMP
                  case 11: to = -1; break add; // CMN
                  case 12: r[low] = result = a | b; break flags;
                  case 13: r[low] = result = Math.imul(a, b); break flags;
                  case 14: r[low] = result = a & ~b; break flags;
                  case 15: r[low] = result = ~b; break flags;
                  default: break run;
                }
              }
              const from = (op >> 3) & 15;
              to = low | ((op >> 4) & 8);
              if (from === 15) break run;
              b = r[from];
              if (high === 7) { // BX, BLX
                if (b & NOT_PLAIN) break run;
                if (op & 0x80) r[14] = pc + 3;
                pc = b & ~1;
                cycles += 2;
                continue;
              }
              if (high === 5) { a = r[to]; b = ~b; carry = 1; to = -1; break add; } // CMP
              if (high === 4) b = (b + (to === 15 ? pc + 4 : r[to])) | 0; // ADD, else MOV
              if (to === 15) { pc = b & ~1; cycles += 2; continue; }
              r[to] = to === 13 ? b & ~3 : b;
              pc += 2;
              cycles++;
              continue;
            }
            // `access` is numbered as the register-offset forms are.
            case 9: address = ((pc + 4) & ~3) + (op & 255) * 4; access = 4; to = high; break transfer;
            case 10: case 11: address = (r[middle] + r[imm5 & 7]) | 0; access = (op >> 9) & 7; break transfer;
            case 12: case 13: address = (r[middle] + imm5 * 4) | 0; access = (op >> 9) & 4; break transfer;
            case 14: case 15: address = (r[middle] + imm5) | 0; access = ((op >> 9) & 4) | 2; break transfer;
            case 16: case 17: address = (r[middle] + imm5 * 2) | 0; access = ((op >> 9) & 4) | 1; break transfer;
            case 18: case 19: address = (r[13] + (op & 255) * 4) | 0; access = (op >> 9) & 4; to = high; break transfer;
            case 20: r[high] = ((pc + 4) & ~3) + (op & 255) * 4; break; // ADR
            case 21: r[high] = r[13] + (op & 255) * 4; break;
            case 22:
              if (high === 0) r[13] += op & 0x80 ? (op & 127) * -4 : (op & 127) * 4;
              else if (high === 2) { // SXTH, SXTB, UXTH, UXTB
                b = op & 0x40 ? 24 : 16;
                r[low] = op & 0x80 ? (r[middle] << b) >>> b : (r[middle] << b) >> b;
              } else if (high >> 1 === 2 && isRam(r[13] - 36)) { // PUSH
                a = b = index(r[13]) >> 2;
                if (op & 0x100) i32[--a] = r[14];
                for (let i = 7; i >= 0; i--) if (op & (1 << i)) (i32[--a] = r[i]), cycles++;
                r[13] -= (b - a) * 4;
              } else break run;
              break;
            case 23: // POP; in a handler it may be the return from the exception
              if (high >> 1 !== 2 || core.IPSR || !isRam(r[13])) break run;
              a = b = index(r[13]) >> 2;
              for (let i = 0; i < 8; i++) if (op & (1 << i)) (r[i] = i32[a++]), cycles++;
              if (op & 0x100) (pc = (i32[a++] & ~1) - 2), (cycles += 2);
              r[13] += (a - b) * 4;
              break;
            case 24: case 25: // STMIA, LDMIA
              address = r[high];
              if (address & 3 || (op & 0x800 ? address & NOT_PLAIN : !isRam(address))) break run;
              a = b = index(address) >> 2;
              for (let i = 0; i < 8; i++) {
                if (!(op & (1 << i))) continue;
                if (op & 0x800) r[i] = i32[a++];
                else i32[a++] = r[i];
              }
              cycles += a - b;
              if (!(op & (1 << high))) r[high] = address + (a - b) * 4;
              break;
            case 26: case 27: { // B on a condition
              let holds = false;
              switch ((op >> 9) & 7) {
                case 0: holds = z; break;
                case 1: holds = c; break;
                case 2: holds = n; break;
                case 3: holds = v; break;
                case 4: holds = c && !z; break;
                case 5: holds = n === v; break;
                case 6: holds = n === v && !z; break;
                default: break run;
              }
              if (op & 0x100 ? !holds : holds) (pc += ((op << 24) >> 23) + 2), cycles++;
              break;
            }
            case 28: pc += ((op << 21) >> 20) + 2; cycles++; break; // B
            case 30: // BL, within 4 MiB
              b = u16[(index(pc) >> 1) + 1];
              if (b >> 11 !== 31) break run;
              r[14] = pc + 5;
              pc += ((op << 21) >> 9) + (b & 0x7ff) * 2 + 2;
              cycles += 2;
              break;
            default: break run;
          }
          pc += 2;
          cycles++;
          continue;
        }
        if (access < 3 ? !isRam(address) : address & NOT_PLAIN) break run;
        a = index(address);
        switch (access) {
          case 0: if (a & 3) break run; i32[a >> 2] = r[to]; break;
          case 1: if (a & 1) break run; u16[a >> 1] = r[to]; break;
          case 2: u8[a] = r[to]; break;
          case 3: r[to] = (u8[a] << 24) >> 24; break;
          case 4: if (a & 3) break run; r[to] = i32[a >> 2]; break;
          case 5: if (a & 1) break run; r[to] = u16[a >> 1]; break;
          case 6: r[to] = u8[a]; break;
          default: if (a & 1) break run; r[to] = (u16[a >> 1] << 16) >> 16;
        }
        pc += 2;
        cycles += 2;
        continue;
      }
      result = (a + b + carry) | 0;
      c = ((a & b) | ((a | b) & ~result)) < 0;
      v = ((a ^ result) & (b ^ result)) < 0;
      if (to >= 0) r[to] = result;
    }
    n = result < 0;
    z = result === 0;
    pc += 2;
    cycles++;
  }
  r[15] = pc;
  core.N = n;
  core.Z = z;
  core.C = c;
  core.V = v;
  return cycles;
}
