/** IP addresses and the blocks that they lie in. */
import { isIP } from 'node:net';
import type { IPv4, IPv6 } from 'ipaddr.js';
import { ipaddr } from '../../system/libraries.js';
import type { CallSite, FunctionDeclaration } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { repeated, text } from '../parameters.js';
import { prepared } from '../text/prepare.js';
import { BOOLEAN } from '../types.js';
import { cite, EvaluationError, type Value } from '../values.js';

type Address = IPv4 | IPv6;
type Prefix = number | string;
type Block = [Address, number];

interface BlockOptions {
  readonly ofNull: Value;
  readonly ofMalformed: 'error' | 'null';
  readonly needsLength?: boolean;
}

/** Undefined if it is malformed. The zone of an IPv6 address, as in `fe80::1%eth0`, is ignored. */
function parseAddress(written: string): Address | undefined {
  const version = isIP(written);
  if (version === 4) return new (ipaddr().IPv4)(written.split('.').map(Number));
  const [address = ''] = written.split('%', 1);
  return version === 6 && ipaddr().isValid(address) ? ipaddr().parse(address) : undefined;
}

function parseBlock(written: string, needsLength = false): Block {
  const [, prefix = '', length] = /^([^/]*)(?:\/(\d+))?$/.exec(written) ?? [];
  const address = parseAddress(prefix);
  const width = address?.kind() === 'ipv4' ? 32 : 128;
  const bits = Number(length ?? (needsLength ? NaN : width));
  if (address && bits <= width) return [address, bits];
  throw new EvaluationError(`${cite(written)} is not an address block such as 192.0.2.0/24`);
}

/** Answers in one look-up for each length of prefix, since a rule may list thousands of blocks. */
class BlockSet {
  /** By kind of address, then by length. */
  readonly #prefixes = {
    ipv4: new Map<number, Set<Prefix>>(),
    ipv6: new Map<number, Set<Prefix>>(),
  };

  add([address, length]: Block): this {
    const byLength = this.#prefixes[address.kind()];
    byLength.set(length, (byLength.get(length) ?? new Set()).add(prefixesOf(address)(length)));
    return this;
  }

  has(address: Address): boolean {
    const prefixOf = prefixesOf(address);
    for (const [length, prefixes] of this.#prefixes[address.kind()]) {
      if (prefixes.has(prefixOf(length))) return true;
    }
    return false;
  }
}

/** Gives the first bits of the address: as a number where they fit one. */
function prefixesOf(address: Address): (length: number) => Prefix {
  const bytes = address.toByteArray();
  if (address.kind() === 'ipv4') {
    const whole = bytes.reduce((bits, byte) => (bits << 8) | byte, 0);
    return (length) => (length === 0 ? 0 : whole >> (32 - length));
  }
  const bits = bytes.map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return (length) => bits.slice(0, length);
}

export function inBlocks({ ofNull, ofMalformed, needsLength }: BlockOptions) {
  return (call: CallSite): Evaluate => {
    const read = call.arg(0).evaluate;
    const literals = new BlockSet();
    const parse = (written: string, isLiteral: boolean) =>
      (isLiteral ? literals : new BlockSet()).add(parseBlock(written, needsLength));
    const computed = call.args.slice(1).flatMap((block) => {
      const prepare = prepared(call, block, parse);
      return typeof block.constant === 'string' ? [] : prepare;
    });
    return (frame) => {
      const written = read(frame);
      if (typeof written !== 'string') return ofNull;
      const address = parseAddress(written);
      if (!address) {
        if (ofMalformed === 'null') return null;
        throw new EvaluationError(`${cite(written)} is not an IP address`);
      }
      if (literals.has(address)) return true;
      let miss: false | null = false;
      for (const prepare of computed) {
        const block = prepare(frame);
        if (block === null) miss = null;
        else if (block.has(address)) return true;
      }
      return miss;
    };
  };
}

const parameters = [text('ip'), repeated(text('block'))];

export const networkFunctions: FunctionDeclaration[] = [
  {
    name: 'cidrMatch',
    summary: 'Whether the IPv4 or IPv6 address lies in any block. A malformed address is an error.',
    example: ['cidrMatch("192.0.2.7", "10.0.0.0/8", "192.0.2.0/24")', true],
    parameters,
    returns: BOOLEAN,
    build: inBlocks({ ofNull: null, ofMalformed: 'error' }),
  },
  {
    name: 'beta.ip_in',
    summary: 'As `cidrMatch`, but a malformed address gives null.',
    example: ['beta.ip_in("2001:db8::25", "2001:db8::/32")', true],
    parameters,
    returns: BOOLEAN,
    build: inBlocks({ ofNull: null, ofMalformed: 'null' }),
  },
];
