// The process behind pico.py: one JSON request a line in, one JSON answer a line out.
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { Board } from "./board.js";
import { loadRom, loadUf2 } from "./flash.js";
import { freeHeap } from "./heap.js";
import { flash } from "./memory.js";

const SLICE_NANOS = 1e6;
const usbClients = new Set();
let board;
let printed = "";
let sent = []; // on the UARTs and the cable
let cancelTurn = () => {};
console.warn = () => {}; // rp2040js remarks on each use of the absent second core's mailbox

function output(channel, bytes) {
  if (channel !== "usb") return sent.push([channel, bytes.toString("hex")]);
  printed += bytes.toString("latin1");
  for (const client of usbClients) client.write(bytes);
}

/** A program on the USB port cannot ask for time, so the chip runs by itself while one is there. */
function runForClients() {
  cancelTurn();
  if (!usbClients.size) return;
  board.run(SLICE_NANOS);
  sent = []; // an answer would come too late
  const [schedule, cancel] = board.isIdle ? [setTimeout, clearTimeout] : [setImmediate, clearImmediate];
  const turn = schedule(runForClients);
  cancelTurn = () => cancel(turn);
}

function listenAsUsb() {
  const server = createServer({ noDelay: true }, (client) => {
    usbClients.add(client);
    client.on("data", (bytes) => {
      board.input("usb", bytes);
      runForClients();
    });
    for (const event of ["end", "error"]) client.on(event, () => usbClients.delete(client));
    runForClients();
  });
  return new Promise((done) => server.listen(0, "127.0.0.1", () => done(server.address().port)));
}

const requests = {
  start(rom, firmware, image, hasEthernet) {
    loadRom(Buffer.from(rom, "hex"));
    loadUf2(readFileSync(firmware));
    if (image) flash.set(readFileSync(image));
    board = new Board(output, hasEthernet);
    return listenAsUsb();
  },
  /** Stops early when something has been sent, which may want an answer. */
  run(micros) {
    const end = board.nanos + 1000 * micros;
    while (board.nanos < end && !sent.length) board.run(Math.min(SLICE_NANOS, end - board.nanos));
    const answer = [board.nanos / 1000, printed, sent];
    [printed, sent] = ["", []];
    return answer;
  },
  events: () => board.events.splice(0),
  send: (channel, hex) => board.input(channel, Buffer.from(hex, "hex")),
  setPin: (number, level) => board.setInput(number, level),
  pin: (number) => (board.mcu.gpio[number].outputEnable ? +board.mcu.gpio[number].outputValue : -1),
  setLink: (isUp) => board.ethernet.setLink(isUp),
  limitHeap: (bytes) => (board.heapLimit = bytes),
  freeHeap,
  cutPower: () => board.boot("power"),
  saveFlash: (path) => writeFileSync(path, flash),
  restore(path) {
    flash.set(readFileSync(path));
    board = new Board(output, Boolean(board.ethernet));
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...values] = JSON.parse(line);
  console.log(JSON.stringify((await requests[name](...values)) ?? null));
}
process.exit();
