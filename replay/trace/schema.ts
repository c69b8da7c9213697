/** The .proto files, through protobufjs. The few codecs that are written by hand take their field numbers from here. */
import { readFileSync } from "node:fs";
import protobuf from "protobufjs";
import { packagePath } from "../../io/locations.js";
import { malformed, WireError, WireReader } from "./wire-reader.js";

// The most threads alive at once, each with a name and an id of its own.
const MAX_FIELDS = 2 ** 19 + 16;

/** Gives 64-bit values as numbers, and bounds what a crafted message can make protobufjs allocate. */
class BoundedReader extends protobuf.BufferReader {
  private fields = 0;

  constructor(
    bytes: Buffer,
    private readonly wire = new WireReader(bytes),
  ) {
    super(bytes);
  }

  override tag(): number {
    if (++this.fields > MAX_FIELDS) malformed(`it has more than ${MAX_FIELDS} fields`);
    return super.tag();
  }

  override uint64(): protobuf.Long {
    return this.wide("varint");
  }

  override sint64(): protobuf.Long {
    return this.wide("signed");
  }

  /** A list that grew as it was read would be copied many times. */
  override sint64s(values: number[] = []): number[] {
    const wire = new WireReader(this.wire.bytes, this.pos, this.len).nested();
    let index = values.length;
    values.length += wire.varintsBefore(wire.end);
    while (wire.at < wire.end) values[index++] = wire.signed();
    this.pos = wire.end;
    return values;
  }

  // A snapshot has millions of these, and protobufjs would make an object of each.
  private wide(kind: "varint" | "signed"): protobuf.Long {
    const { wire } = this;
    wire.at = this.pos;
    wire.end = this.len;
    const value = wire[kind]();
    this.pos = wire.at;
    return value as unknown as protobuf.Long;
  }
}

export class Schema {
  private readonly root: protobuf.Root;

  /** `path` is from the package's root. */
  constructor(
    path: string,
    private readonly protoPackage: string,
  ) {
    this.root = protobuf.parse(readFileSync(packagePath(path), "utf8")).root;
  }

  /** The numbers of some of a message's fields, which are named in camel case. */
  fieldNumbers<Name extends string>(message: string, ...names: Name[]): Record<Name, number> {
    const { fields } = this.typeOf(message);
    return Object.fromEntries(names.map((name) => [name, fields[name].id])) as Record<Name, number>;
  }

  /** Absent fields have their defaults, on the prototype. Read an absent 64-bit one with `Number`. */
  decode<Fields>(message: string, { bytes, at, end }: WireReader): Fields {
    const type = this.typeOf(message);
    try {
      return type.decode(new BoundedReader(bytes.subarray(at, end))) as Fields;
    } catch (error) {
      if (error instanceof WireError) throw error;
      return malformed(`it is no ${message} message (${(error as Error).message})`);
    }
  }

  encode(message: string, fields: object): Uint8Array {
    return this.typeOf(message).encode(fields).finish();
  }

  private typeOf(message: string): protobuf.Type {
    return this.root.lookupType(`${this.protoPackage}.${message}`);
  }
}

const amptrace = new Schema("replay/trace/amptrace.proto", "acfs");
export const fieldNumbers = amptrace.fieldNumbers.bind(amptrace);
export const decodeMessage = amptrace.decode.bind(amptrace);
export const encodeMessage = amptrace.encode.bind(amptrace);

/** The fields of `Record.body`. */
export const Body = fieldNumbers(
  "Record",
  "header",
  "policy",
  "snapshot",
  "batch",
  "parameter",
  "names",
  "schedEvents",
  "capture",
  "end",
);
