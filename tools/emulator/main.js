// The process behind pico.py: one JSON request a line in, one JSON answer a line out.
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { Board } from "./board.js";
import { flash } from "./cpu.js";
import { loadRom, loadUf2 } from "./flash.js";

const SLICE_NANOS = 1e6;
const MOST_OWED_NANOS = 3e6;
const MOST_USB_LOG = 1 << 20;
const clients = { usb: new Set(), uart0: new Set(), uart1: new Set() };
let board;
let usbLog = "";
console.warn = () => {}; // rp2040js remarks on each use of the absent second core's mailbox

function output(channel, bytes) {
  if (channel === "usb") usbLog += bytes.toString("latin1");
  if (usbLog.length > 2 * MOST_USB_LOG) usbLog = usbLog.slice(-MOST_USB_LOG);
  for (const client of clients[channel]) client.write(bytes);
}

function input(channel, bytes) {
  const queue = channel === "usb" ? board.usbIncoming : board.wires[channel.at(-1)].incoming;
  for (const byte of bytes) queue.push(byte);
}

function listen(channel) {
  const server = createServer({ noDelay: true }, (client) => {
    clients[channel].add(client);
    client.on("data", (bytes) => input(channel, bytes));
    client.on("close", () => clients[channel].delete(client));
    client.on("error", () => {});
  });
  return new Promise((done) => server.listen(0, "127.0.0.1", () => done(server.address().port)));
}

/** Lost time is not made up, since a burst of speed would shorten the chip's timeouts. */
function runPaced(owed = 0, before = performance.now()) {
  const now = performance.now();
  owed = Math.min(owed + (now - before) * 1e6, MOST_OWED_NANOS);
  const start = board.nanos;
  if (owed > 0) board.run(Math.min(owed, SLICE_NANOS));
  owed -= board.nanos - start;
  const isBehind = owed + (performance.now() - now) * 1e6 >= SLICE_NANOS;
  (isBehind ? setImmediate : setTimeout)(() => runPaced(owed, now));
}

function runFree() {
  board.run(SLICE_NANOS);
  setImmediate(runFree);
}

const requests = {
  async start(rom, firmware, image, paced) {
    loadRom(Buffer.from(rom, "hex"));
    loadUf2(readFileSync(firmware));
    if (image) flash.set(readFileSync(image));
    board = new Board(output);
    const ports = await Promise.all(Object.keys(clients).map(listen));
    setImmediate(paced ? runPaced : runFree);
    return ports;
  },
  now: () => board.nanos / 1000,
  events: () => board.events.splice(0),
  usbLog: () => usbLog,
  send: (channel, hex) => input(channel, Buffer.from(hex, "hex")),
  setPin: (number, level) => board.setInput(number, level),
  pin: (number) => (board.mcu.gpio[number].outputEnable ? +board.mcu.gpio[number].outputValue : -1),
  cutPower: () => board.boot("power"),
  saveFlash: (path) => writeFileSync(path, flash),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...values] = JSON.parse(line);
  console.log(JSON.stringify((await requests[name](...values)) ?? null));
}
process.exit();
