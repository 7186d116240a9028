// A PL011 whose characters take their time on the wire, in both directions.
import { BasePeripheral } from "rp2040js";

const DATA = 0x00, FLAGS = 0x18, WHOLE = 0x24, FRACTION = 0x28, LINE = 0x2c, CONTROL = 0x30;
const LEVELS = 0x34, MASK = 0x38, RAW = 0x3c, MASKED = 0x40, CLEAR = 0x44;
const RX = 1 << 4, TX = 1 << 5, RX_IDLE = 1 << 6;
const THRESHOLDS = [4, 8, 16, 24, 28];
const FIRST_IRQ = 20;

export class Uart extends BasePeripheral {
  /** `wire` outlives resets. It has `incoming`, `echoes`, `sent`, `received` and `idle`. */
  constructor(mcu, number, wire) {
    super(mcu, `UART${number}`);
    this.irq = FIRST_IRQ + number;
    this.wire = wire;
    this.settings = { [CONTROL]: 0x300, [LEVELS]: 0x12 };
    this.raised = 0;
    this.rxFifo = [];
    this.txFifo = [];
    this.leaving = null; // the byte in the shift register
    this.arriving = false;
    this.txEnd = mcu.clock.createAlarm(() => this.finishSending());
    this.rxEnd = mcu.clock.createAlarm(() => this.finishReceiving());
    this.rxIdle = mcu.clock.createAlarm(() => this.rxFifo.length && this.raise(RX_IDLE));
  }

  get enabled() {
    return this.settings[CONTROL] & 1;
  }

  get depth() {
    return this.settings[LINE] & 0x10 ? 32 : 1;
  }

  get bitNanos() {
    return (16e9 * (this.settings[WHOLE] + this.settings[FRACTION] / 64)) / this.rp2040.clkPeri;
  }

  get dataBits() {
    return 5 + ((this.settings[LINE] >> 5) & 3);
  }

  get characterNanos() {
    const line = this.settings[LINE];
    return (2 + this.dataBits + ((line >> 1) & 1) + ((line >> 3) & 1)) * this.bitNanos;
  }

  get rxThreshold() {
    return Math.min(this.depth, THRESHOLDS[(this.settings[LEVELS] >> 3) & 7]);
  }

  get txThreshold() {
    return Math.min(this.depth - 1, THRESHOLDS[this.settings[LEVELS] & 7]);
  }

  raise(bits) {
    this.raised |= bits;
    this.rp2040.setInterrupt(this.irq, !!(this.raised & this.settings[MASK]));
  }

  lower(bits) {
    this.raised &= ~bits;
    this.raise(0);
  }

  startSending() {
    if (this.leaving !== null || !this.txFifo.length || !this.enabled) return;
    this.leaving = this.txFifo.shift() & ((1 << this.dataBits) - 1);
    this.txEnd.schedule(this.characterNanos);
    // The interrupt marks the fall through the level, not the state.
    if (this.txFifo.length === this.txThreshold) this.raise(TX);
  }

  finishSending() {
    this.wire.sent(this.leaving, this.characterNanos);
    if (this.wire.echoes) this.take(this.leaving);
    this.leaving = null;
    this.startSending();
    if (this.leaving === null) this.wire.idle();
  }

  /** Start on what the wire holds. A UART that is off hears nothing. */
  listen() {
    if (!this.enabled) this.wire.incoming.length = 0;
    if (this.arriving || !this.wire.incoming.length) return;
    this.arriving = true;
    this.rxEnd.schedule(this.characterNanos);
  }

  finishReceiving() {
    this.arriving = false;
    const byte = this.wire.incoming.shift();
    if (byte === undefined) return;
    this.wire.received(byte, this.characterNanos);
    this.take(byte);
    this.listen();
  }

  take(byte) {
    if (this.rxFifo.length < this.depth) this.rxFifo.push(byte & ((1 << this.dataBits) - 1));
    if (this.rxFifo.length >= this.rxThreshold) this.raise(RX);
    this.rxIdle.schedule(32 * this.bitNanos);
  }

  readUint32(offset) {
    const { rxFifo, txFifo, depth } = this;
    switch (offset) {
      case DATA: {
        const byte = rxFifo.shift() ?? 0;
        if (rxFifo.length < this.rxThreshold) this.lower(rxFifo.length ? RX : RX | RX_IDLE);
        return byte;
      }
      case FLAGS:
        return (
          ((this.leaving !== null || txFifo.length > 0) << 3) |
          (!rxFifo.length << 4) |
          ((txFifo.length >= depth) << 5) |
          ((rxFifo.length >= depth) << 6) |
          (!txFifo.length << 7)
        );
      case RAW:
        return this.raised;
      case MASKED:
        return this.raised & this.settings[MASK];
      default:
        return this.settings[offset] ?? 0;
    }
  }

  writeUint32(offset, value) {
    if (offset === DATA) {
      if (this.txFifo.length < this.depth) this.txFifo.push(value);
      if (this.txFifo.length > this.txThreshold) this.lower(TX);
    } else if (offset === CLEAR) {
      this.lower(this.rawWriteValue);
    } else {
      this.settings[offset] = value;
      this.raise(0);
    }
    this.startSending();
  }
}
