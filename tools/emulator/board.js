// A Pico: the chip, built anew at each reset, and the world around it, which lasts.
import { GPIOPinState, Simulator, USBCDC } from "rp2040js";
import { adopt, ram, sprint } from "./cpu.js";
import { serveTrap } from "./flash.js";
import { Uart } from "./uart.js";

const UART_PAGES = [0x40034, 0x40038];
const WATCHDOG_PAGE = 0x40058;
const USB_FRAME_NUMBER = 0x48;
const USB_FRAME_INTERRUPT = 1 << 17;
const MOST_EVENTS = 500_000;
const { Low, High, InputPullUp } = GPIOPinState;

/** The host's frame marks, which the firmware counts before it sends early output. */
function sendUsbFrames({ usbCtrl: usb, clock }) {
  const read = usb.readUint32.bind(usb);
  usb.readUint32 = (offset) => {
    if (offset === USB_FRAME_NUMBER) {
      usb.intRaw &= ~USB_FRAME_INTERRUPT;
      usb.checkInterrupts();
    }
    return read(offset);
  };
  const frame = clock.createAlarm(() => {
    usb.intRaw |= USB_FRAME_INTERRUPT & usb.intEnable;
    usb.checkInterrupts();
    frame.schedule(1e6);
  });
  frame.schedule(1e6);
}

export class Board {
  /** `output(channel, bytes)` takes what leaves on "usb", "uart0" and "uart1". */
  constructor(output) {
    this.output = output;
    this.events = [];
    this.usbIncoming = [];
    this.inputs = new Map();
    this.analog = [0, 0, 0, 0, 0];
    this.wires = UART_PAGES.map((_, number) => this.makeWire(number));
    this.bootNanos = 0;
    this.boot("power");
  }

  get nanos() {
    return this.bootNanos + (this.clock?.nanos ?? 0);
  }

  record(kind, number, value, nanos = 0) {
    if (this.events.length >= MOST_EVENTS) this.events.splice(0, MOST_EVENTS / 2);
    this.events.push([kind, number, value, (this.nanos - nanos) / 1000, this.nanos / 1000]);
  }

  makeWire(number) {
    const outgoing = [];
    const wire = {
      incoming: [],
      echoes: false,
      received: (byte, nanos) => this.record("rx", number, byte, nanos),
      sent: (byte, nanos) => {
        this.record("tx", number, byte, nanos);
        if (outgoing.push(byte) >= 1024) wire.idle();
      },
      // A burst leaves whole, so that a slow emulator puts no gaps into it.
      idle: () => outgoing.length && this.output(`uart${number}`, Buffer.from(outgoing.splice(0))),
    };
    return wire;
  }

  boot(cause) {
    const watchdog = this.mcu?.peripherals[WATCHDOG_PAGE];
    this.mcu?.gpio.forEach((pin) => pin.outputEnable && this.record("pin", pin.index, -1));
    this.bootNanos = this.nanos;
    const { rp2040: mcu, clock } = new Simulator();
    Object.assign(this, { mcu, clock, resetDue: false, usbReady: false });
    adopt(mcu);
    mcu.core.SP = 0x20042000;
    mcu.core.PC = 0x10000000;
    mcu.logger = {
      debug() {},
      warn() {},
      // rp2040js only logs SEV, which has to end the next WFE.
      info: (_, message) => (mcu.core.eventRegistered ||= message === "SEV"),
      error: (_, message) => this.fault(message),
    };
    mcu.onBreak = (code) => serveTrap(code, mcu.core.registers) || this.fault(`breakpoint ${code}`);
    mcu.adc.channelValues = this.analog;

    const next = mcu.peripherals[WATCHDOG_PAGE];
    next.onWatchdogTrigger = () => {
      next.alarm.enable = false; // or it would fire for ever at this instant
      this.resetDue = true;
    };
    if (cause === "power") ram.fill(0);
    else Object.assign(next, { reason: watchdog.reason, scratchData: watchdog.scratchData });

    this.uarts = this.wires.map((wire, number) => {
      wire.idle();
      return (mcu.peripherals[UART_PAGES[number]] = new Uart(mcu, number, wire));
    });
    mcu.gpio.forEach((pin) => this.watchPin(pin));

    this.usbIncoming.length = 0;
    sendUsbFrames(mcu);
    this.usb = new USBCDC(mcu.usbCtrl);
    this.usb.onDeviceConnected = () => (this.usbReady = true);
    this.usb.onSerialData = (bytes) => this.output("usb", Buffer.from(bytes));
    this.record("boot", 0, cause === "power" ? 0 : watchdog.reason);
  }

  fault(message) {
    throw new Error(`the chip faulted at 0x${this.mcu.core.PC.toString(16)}: ${message}`);
  }

  watchPin(pin) {
    const driven = (state) => (state === Low || state === High ? state : -1);
    pin.addListener((state, before) => {
      if (driven(state) !== driven(before) && before !== undefined) {
        this.record("pin", pin.index, driven(state));
      }
      this.settle(pin);
    });
    pin.lastValue = pin.value;
    this.settle(pin);
  }

  /** A pin reads its own output, else what is applied to it, else its pull. */
  settle(pin) {
    const level = pin.outputEnable
      ? pin.outputValue
      : (this.inputs.get(pin.index) ?? pin.value === InputPullUp);
    if (level !== pin.rawInputValue) pin.setInputValue(level);
  }

  setInput(number, level) {
    this.inputs.set(number, level);
    this.settle(this.mcu.gpio[number]);
  }

  run(nanos) {
    const { mcu, clock, usb } = this;
    const { core } = mcu;
    this.uarts.forEach((uart) => uart.listen());
    if (this.usbReady && this.usbIncoming.length) {
      // The last byte goes through the call that starts the transfer, so packets are full.
      const bytes = this.usbIncoming.splice(0, usb.txFIFO.size - usb.txFIFO.itemCount);
      bytes.slice(0, -1).forEach((byte) => usb.txFIFO.push(byte));
      if (bytes.length) usb.sendSerialByte(bytes.at(-1));
    }
    const end = clock.nanos + nanos;
    while (clock.nanos < end && !this.resetDue) {
      const cycle = 1e9 / mcu.clkSys;
      const left = Math.min(end, clock.nextAlarm?.nanos ?? end) - clock.nanos;
      if (core.waiting) {
        clock.tick(Math.max(left, cycle));
        continue;
      }
      if (!core.interruptsUpdated) clock.tick(cycle * sprint(core, (left / cycle) | 0));
      clock.tick(cycle * core.executeInstruction());
    }
    if (this.resetDue) this.boot("watchdog");
  }
}
