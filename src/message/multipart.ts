/** Splits a multipart (RFC 2046 section 5.1) into its leaves, with mailparser's splitter. */
import type { Transform } from 'node:stream';
import type { SplitterChunk } from '@zone-eu/mailsplit';
import { mailsplit } from '../system/libraries.js';
import { indexHeader } from './header-block.js';
import { DEEPEST_PART, LARGEST_HEADER, MOST_PARTS, type Problems } from './limits.js';
import { mediaTypeOf, Part } from './part.js';

interface Entity {
  readonly head: Buffer;
  readonly chunks: Buffer[];
  readonly depth: number;
  /** The subtype, if it is a multipart. */
  readonly multipart: string | false;
  readonly parent: Entity | undefined;
  hasChildren: boolean;
}

const NO_BOUNDARY = 'a multipart has no parts, and was read as plain text';

export async function splitMultipart(root: Part, problems: Problems): Promise<Part[]> {
  const boundary = boundaryOf(root);
  const entities = boundary === undefined ? [] : await split(root, boundary, problems);
  const leaves = entities.filter(({ parent, hasChildren }) => parent && !hasChildren);
  if (leaves.length === 0 || leaves.some(({ multipart }) => multipart)) problems.add(NO_BOUNDARY);
  if (leaves.length === 0) return [new Part(root.header, root.encoded, 'text/plain')];
  return leaves.map(partOf);
}

/** The declared one; or, if the body does not have it, the first line that looks like one. */
function boundaryOf({ parameters: { boundary }, encoded }: Part): string | undefined {
  if (boundary && encoded.includes(`--${boundary}`)) return boundary;
  return /^--(.{1,200})\r?\ncontent-/im.exec(encoded.toString('latin1', 0, 8192))?.[1]?.trimEnd();
}

async function split(root: Part, boundary: string, problems: Problems): Promise<Entity[]> {
  const entities = new Map<unknown, Entity>();
  const splitter = new (mailsplit().Splitter)({
    ignoreEmbedded: true,
    maxChildNodes: MOST_PARTS + 1,
    maxHeadSize: LARGEST_HEADER,
  }) as Transform;
  splitter.on('data', (chunk: SplitterChunk) => {
    if (chunk.type !== 'node') {
      entities.get(chunk.node)?.chunks.push(chunk.value);
      return;
    }
    const parent = entities.get(chunk.parentNode);
    const depth = parent ? parent.depth + 1 : 0;
    if (parent) parent.hasChildren = true;
    if (depth > DEEPEST_PART) {
      splitter.destroy(new Error(`its parts are nested more than ${DEEPEST_PART} deep`));
      return;
    }
    const [head, { multipart }] = [chunk.getHeaders(), chunk];
    entities.set(chunk, { head, chunks: [], depth, multipart, parent, hasChildren: false });
  });
  await new Promise((resolve) => {
    splitter.on('end', resolve).on('error', ({ message }: Error) => {
      const cause = entities.size > MOST_PARTS ? `it has more than ${MOST_PARTS} parts` : message;
      resolve(problems.add(`the body was read only in part: ${cause}`));
    });
    const quoted = boundary.replace(/["\\]/g, '\\$&');
    splitter.write(Buffer.from(`Content-Type: ${root.contentType}; boundary="${quoted}"\n\n`));
    splitter.end(root.encoded);
  });
  return [...entities.values()];
}

function partOf({ head, chunks, multipart, parent }: Entity): Part {
  const { block, bodyStart } = indexHeader(head);
  const pieces = bodyStart < head.length ? [head.subarray(bodyStart), ...chunks] : chunks;
  // One piece is a view of the message, so a large attachment is not copied.
  const encoded = pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  const implied = parent?.multipart === 'digest' ? 'message/rfc822' : 'text/plain';
  return new Part(block, encoded, multipart ? 'text/plain' : (mediaTypeOf(block) ?? implied));
}
