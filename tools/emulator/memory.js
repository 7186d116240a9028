// The chip's memory and registers, in one buffer that translated code shares with rp2040js.

// ROM, flash and RAM lie 2 MiB apart in it, so one mask maps any of their addresses.
const REGION = 1 << 21;
export const REGION_SHIFT = 7;
export const REGION_MASK = 3 * REGION;
export const OFFSET_MASK = REGION - 1;
export const place = (address) => ((address >>> REGION_SHIFT) & REGION_MASK) | (address & OFFSET_MASK);

export const FLASH_BASE = 0x10000000;
export const RAM_BASE = 0x20000000;
/** An address with one of these bits is a peripheral's, or the return from an exception. */
export const NOT_PLAIN = 0xcfe00000 | 0;

/** For each halfword of the regions, the number of the translation that starts there, or 0. */
export const ENTRIES = 4 * REGION;
/** Sixteen registers, and then the flags. */
export const STATE = 8 * REGION;
export const [SP, LR, PC] = [13, 14, 15];
/** N and V are the signs of their words. Z is set when its word is zero. C is 0 or 1. */
export const [N, Z, C, V] = [16, 17, 18, 19];

export const memory = new WebAssembly.Memory({ initial: STATE / 65536 + 1 });
const { buffer } = memory;
export const halves = new Uint16Array(buffer);
export const words = new Int32Array(buffer);
export const state = new Int32Array(buffer, STATE, V + 1);
export const entries = new Uint16Array(buffer, ENTRIES, 2 * REGION);
export const rom = new Uint32Array(buffer, 0, 4096);
export const flash = new Uint8Array(buffer, place(FLASH_BASE), REGION);
export const ram = new Uint8Array(buffer, place(RAM_BASE), 264 * 1024);

/** Make a new rp2040js chip use this memory and these registers. */
export function adopt(mcu) {
  const view = (bytes) => new DataView(buffer, bytes.byteOffset, bytes.length);
  Object.assign(mcu, { bootrom: rom, flash, flashView: view(flash) });
  Object.assign(mcu, { sram: ram, sramView: view(ram) });
  mcu.core.registers = new Uint32Array(buffer, STATE, 16).fill(0);
}
