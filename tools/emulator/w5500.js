// A WIZnet W5500 as the firmware's lwIP uses it: socket 0 in MACRAW mode, passing whole frames.
// The chip's own TCP/IP is not modelled.

// The blocks that an SPI frame can select. Those of the other sockets only hold what is written.
const [COMMON, SOCKET, TX_BUFFER, RX_BUFFER] = [0, 1, 2, 3];
const BLOCKS = 32, BLOCK_BYTES = 16 * 1024, HEADER_BYTES = 3, WRITE = 1 << 2;
// Registers, by the datasheet's names.
const MR = 0x00, SHAR = 0x09, SIR = 0x17, SIMR = 0x18, PHYCFGR = 0x2e, VERSIONR = 0x39;
const Sn_MR = 0x00, Sn_CR = 0x01, Sn_IR = 0x02, Sn_SR = 0x03, Sn_RXBUF_SIZE = 0x1e, Sn_TXBUF_SIZE = 0x1f;
const Sn_TX_FSR = 0x20, Sn_TX_RD = 0x22, Sn_TX_WR = 0x24, Sn_RX_RSR = 0x26, Sn_RX_RD = 0x28, Sn_RX_WR = 0x2a;
const Sn_IMR = 0x2c;
const MR_RESET = 0x80, PHY_AUTOMATIC = 0xb8, PHY_100_FULL_UP = 0x07, VERSION = 4;
const MODE_MASK = 0x0f, MODE_MACRAW = 0x04, MODE_MAC_FILTER = 0x80;
const OPEN = 0x01, CLOSE = 0x10, SEND = 0x20, RECV = 0x40;
const RECEIVED = 0x04, SENT = 0x10;
const CLOSED = 0x00, MACRAW = 0x42;
const LENGTH_BYTES = 2;

export class W5500 {
  /** `send(frame)` is the cable, and `interrupt(isAsserted)` the INTn pin. */
  constructor(send, interrupt) {
    Object.assign(this, { send, interrupt, hasLink: true });
    this.blocks = Array.from({ length: BLOCKS }, () => Buffer.alloc(BLOCK_BYTES));
    [this.common, this.socket] = this.blocks;
  }

  reset() {
    this.blocks.forEach((block) => block.fill(0));
    this.common[VERSIONR] = VERSION;
    this.socket[Sn_RXBUF_SIZE] = this.socket[Sn_TXBUF_SIZE] = 2;
    this.socket[Sn_IMR] = 0xff;
    this.readUpTo = 0; // Sn_RX_RD at the last RECV
    this.refresh();
  }

  /** The chip select's edge: a new SPI frame begins. */
  select() {
    this.header = [];
  }

  /** One byte in, and one out. */
  exchange(byte) {
    const { header } = this;
    if (header.length < HEADER_BYTES) {
      if (header.push(byte) === HEADER_BYTES) this.address = (header[0] << 8) | header[1];
      return 0;
    }
    const block = header[2] >> 3, address = this.address++ % this.sizeOf(block);
    if (!(header[2] & WRITE)) return this.blocks[block][address];
    this.write(block, address, byte);
    return 0;
  }

  setLink(isUp) {
    this.hasLink = isUp;
    this.refresh();
  }

  /** A frame from the cable. It is lost if it is for somebody else, or if there is no room. */
  receive(frame) {
    const { socket } = this;
    const isOurs = frame[0] & 1 || frame.subarray(0, 6).equals(this.common.subarray(SHAR, SHAR + 6));
    if (!this.hasLink || socket[Sn_SR] !== MACRAW || (socket[Sn_MR] & MODE_MAC_FILTER && !isOurs)) return;
    const length = LENGTH_BYTES + frame.length, size = this.sizeOf(RX_BUFFER);
    if (this.word(Sn_RX_RSR) + length > size) return;
    let at = this.word(Sn_RX_WR);
    for (const byte of [length >> 8, length & 0xff, ...frame]) this.blocks[RX_BUFFER][at++ % size] = byte;
    this.setWord(Sn_RX_WR, at);
    socket[Sn_IR] |= RECEIVED;
    this.refresh();
  }

  sizeOf(block) {
    if (block === TX_BUFFER) return 1024 * this.socket[Sn_TXBUF_SIZE];
    return block === RX_BUFFER ? 1024 * this.socket[Sn_RXBUF_SIZE] : BLOCK_BYTES;
  }

  word(register) {
    return this.socket.readUInt16BE(register);
  }

  setWord(register, value) {
    this.socket.writeUInt16BE(value & 0xffff, register);
  }

  write(block, address, byte) {
    const isSocket = block % 4 === SOCKET;
    if (block === COMMON && address === MR && byte & MR_RESET) this.reset();
    else if (isSocket && address === Sn_IR) this.blocks[block][Sn_IR] &= ~byte;
    else if (!isSocket || address !== Sn_CR) this.blocks[block][address] = byte;
    else if (block === SOCKET) this.command(byte);
    if (block <= SOCKET) this.refresh();
  }

  command(code) {
    const { socket } = this;
    if (code === OPEN) {
      if ((socket[Sn_MR] & MODE_MASK) !== MODE_MACRAW) throw new Error("the W5500 is modelled only in MACRAW mode");
      socket[Sn_SR] = MACRAW;
      socket.fill(0, Sn_TX_RD, Sn_RX_WR + 2);
      this.readUpTo = 0;
    } else if (code === CLOSE) {
      socket[Sn_SR] = CLOSED;
    } else if (code === SEND && socket[Sn_SR] === MACRAW) {
      this.transmit();
    } else if (code === RECV) {
      this.readUpTo = this.word(Sn_RX_RD);
      if (this.readUpTo !== this.word(Sn_RX_WR)) socket[Sn_IR] |= RECEIVED;
    }
  }

  transmit() {
    const start = this.word(Sn_TX_RD), end = this.word(Sn_TX_WR), size = this.sizeOf(TX_BUFFER);
    const frame = Buffer.alloc((end - start) & 0xffff).map((_, i) => this.blocks[TX_BUFFER][(start + i) % size]);
    this.setWord(Sn_TX_RD, end);
    this.socket[Sn_IR] |= SENT;
    if (this.hasLink) this.send(frame);
  }

  /** Work out the registers that the chip keeps, and its interrupt. */
  refresh() {
    const { common, socket } = this;
    this.setWord(Sn_TX_FSR, this.sizeOf(TX_BUFFER)); // sending takes no time
    this.setWord(Sn_RX_RSR, this.word(Sn_RX_WR) - this.readUpTo);
    common[PHYCFGR] = PHY_AUTOMATIC | (this.hasLink ? PHY_100_FULL_UP : 0);
    common[SIR] = socket[Sn_IR] & socket[Sn_IMR] ? 1 : 0;
    this.interrupt((common[SIR] & common[SIMR]) !== 0);
  }
}
