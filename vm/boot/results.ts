export type OnPiece = (name: string, bytes: Buffer) => void;

/** Takes apart what guest/init/port.c sends, as it arrives. */
export class ResultReader {
  /** The last line, which is missing when the guest died first. */
  ending: string | undefined;
  private unread: Buffer = Buffer.alloc(0);
  private readonly pieces = new Map<string, Buffer[]>();

  constructor(private readonly onPiece?: OnPiece) {}

  add(bytes: Buffer): void {
    this.unread = Buffer.concat([this.unread, bytes]);
    while (this.ending === undefined && this.takePiece());
  }

  private takePiece(): boolean {
    const end = this.unread.indexOf("\n");
    if (end < 0) return false;
    const line = this.unread.toString("latin1", 0, end);
    const header = /^(\d+) ([\w.-]+)$/.exec(line);
    if (!header) this.ending = line;
    const next = end + 1 + Number(header?.[1]);
    if (!header || next > this.unread.length) return false;
    const piece = this.unread.subarray(end + 1, next);
    const pieces = this.pieces.get(header[2]) ?? [];
    pieces.push(piece);
    this.pieces.set(header[2], pieces);
    this.unread = this.unread.subarray(next);
    this.onPiece?.(header[2], piece);
    return true;
  }

  files(): Record<string, Buffer> {
    return Object.fromEntries([...this.pieces].map(([name, pieces]) => [name, Buffer.concat(pieces)]));
  }
}
