// Just enough of a WebAssembly assembler. Code is nested arrays of bytes, and every value
// is an i32. A plain number given as an operand is a constant.

const I32 = 0x7f, VOID = 0x40, END = 0x0b;

/** LEB128 with a sign, which is also a valid spelling of the unsigned numbers. */
function leb(value) {
  const low = value & 0x7f, rest = value >> 7;
  return rest === (low & 0x40 ? -1 : 0) ? [low] : [low | 0x80, ...leb(rest)];
}

const operand = (value) => (typeof value === "number" ? [0x41, leb(value)] : value);
const operator = (code) => (...values) => [values.map(operand), code];
const loader = (code) => (address, offset = 0) => [operand(address), code, 0, leb(offset)];
const storer = (code) => (address, value, offset = 0) => [operand(address), operand(value), code, 0, leb(offset)];

export const [isZero, eq, ne, lt] = [0x45, 0x46, 0x47, 0x48].map(operator);
export const [add, sub, mul] = [0x6a, 0x6b, 0x6c].map(operator);
export const [and, or, xor, shl, sar, shr] = [0x71, 0x72, 0x73, 0x74, 0x75, 0x76].map(operator);
export const rotate = operator(0x77); // to the left
export const not = (value) => xor(value, -1);
export const [load32, loadS8, loadU8, loadS16, loadU16] = [0x28, 0x2c, 0x2d, 0x2e, 0x2f].map(loader);
export const [store32, store8, store16] = [0x36, 0x3a, 0x3b].map(storer);

/** Local 0 is the function's one parameter. */
export const local = (number) => [0x20, number];
export const assign = ([, number], value) => [operand(value), 0x21, number];
export const when = (condition, ...body) => [condition, 0x04, VOID, body, END];
export const forever = (...body) => [0x03, VOID, body, 0x0c, 0, END, 0x00];
export const give = operator(0x0f);
export const callEntry = (number, argument) => [operand(argument), operand(number), 0x11, 0, 0];

const LOCALS = 4;
const flatten = (nested, bytes = []) => {
  for (const item of nested) typeof item === "number" ? bytes.push(item) : flatten(item, bytes);
  return bytes;
};
const sized = (...nested) => {
  const bytes = flatten(nested);
  return [leb(bytes.length), bytes];
};
const name = (text) => sized([...Buffer.from(text)]);
const section = (id, ...items) => [id, sized(items.length, items)];

/** A function from one i32 to another. `callEntry` needs a `table` of such functions. */
export function assemble(body, memory, table) {
  const imports = [[name("env"), name("memory"), 2, 0, 0]];
  if (table) imports.push([name("env"), name("table"), 1, 0x70, 0, 0]);
  const bytes = flatten([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, [0x60, 1, I32, 1, I32]), // types
    section(2, ...imports),
    section(3, [0]), // functions
    section(7, [name("run"), 0, 0]), // exports
    section(10, sized(1, LOCALS, I32, body, END)), // code
  ]);
  const module = new WebAssembly.Module(Uint8Array.from(bytes));
  return new WebAssembly.Instance(module, { env: { memory, table } }).exports.run;
}
