/** Feeds archived mail through the pipeline, many messages to a commit. */
import { isIdentity } from '../../filters/identities.js';
import type { Config } from '../../config/schema.js';
import {
  type ArchivedMessage,
  type ArchiveFormat,
  readArchiveFile,
} from '../../intake/archive/archive.js';
import { type ArchiveFile, findArchiveFiles } from '../../intake/archive/find-files.js';
import { type Refusal, Refused } from '../../intake/archive/recognise.js';
import type { Arrival } from '../../intake/receiver.js';
import { parseDate } from '../../message/date.js';
import { indexHeader } from '../../message/header-block.js';
import { contentOf } from '../../store/content.js';
import type { Store } from '../../store/store.js';
import { FilterRunner } from '../../pipeline/filter-runner.js';
import type { MessageEvent } from '../../pipeline/message-event.js';
import { Pipeline } from '../../pipeline/pipeline.js';
import { tuneCompiler } from '../../system/compiler.js';
import { NotFoundError } from '../errors.js';
import { loadLiveFilters } from '../filters/live.js';
import { Batches } from './batches.js';

/** In bytes. So much holds some hundreds of usual messages. */
const LARGE_ARCHIVE = 1024 * 1024;

export interface ImportPlan {
  readonly identity: string | undefined;
  readonly files: readonly ArchiveFile[];
  /** The size of all the files. */
  readonly bytes: number;
  readonly unreadable: readonly { readonly path: string; readonly error: unknown }[];
}

export type ImportProblem = { readonly path: string } & (
  | { readonly kind: 'failed'; readonly error: unknown }
  | { readonly kind: 'refused'; readonly refusal: Refusal }
  /** No failure: a file in a directory that we cannot read, and that may or may not hold mail. */
  | { readonly kind: 'passed-over'; readonly refusal: Refusal }
  /** No failure: the message is imported without these. */
  | { readonly kind: 'missing-parts'; readonly count: number }
);

export interface ImportOptions extends Pick<Arrival, 'direction'> {
  readonly format: ArchiveFormat;
  readonly isLive: boolean;
  /** Told of the bytes read so far. */
  readonly progress: (bytes: number) => void;
  readonly report: (problem: ImportProblem) => void;
}

export interface ImportCounts {
  imported: number;
  /** Already stored. */
  skipped: number;
  discarded: number;
  failed: number;
  /** Files, and entries of an mbox, that are no mail. */
  passed_over: number;
}

/** Checks the request and finds its files. It needs no store, and reads none of them. */
export function planImport(
  config: Config,
  paths: readonly string[],
  identity?: string,
): ImportPlan {
  if (identity !== undefined && !isIdentity(config, identity)) {
    throw new NotFoundError(`${identity} is not among the "identities" of ${config.file}`, {
      kind: 'identity',
      address: identity,
    });
  }
  const unreadable: { path: string; error: unknown }[] = [];
  const files = paths.flatMap((root) =>
    findArchiveFiles(root, (path, error) => unreadable.push({ path, error })),
  );
  const bytes = files.reduce((sum, { size = 0 }) => sum + size, 0);
  return { identity, files, bytes, unreadable };
}

export async function importFiles(
  config: Config,
  store: Store,
  { identity, files, bytes: size, unreadable }: ImportPlan,
  { direction, format, isLive, progress, report }: ImportOptions,
): Promise<ImportCounts> {
  const counts = { imported: 0, skipped: 0, discarded: 0, failed: 0, passed_over: 0 };
  const paths = new Map<Arrival, string>();
  const fail = (path: string, error: unknown) => {
    counts.failed++;
    report({ path, kind: 'failed', error });
  };
  const refuse = (file: ArchiveFile, refusal: Refusal) => {
    const isFailure = isMailExpected(file, refusal);
    counts[isFailure ? 'failed' : 'passed_over']++;
    if (isFailure || refusal.kind === 'packed')
      report({ path: file.path, kind: isFailure ? 'refused' : 'passed-over', refusal });
  };
  for (const { path, error } of unreadable) fail(path, error);

  const finished = ({ arrival, answer, run, error }: MessageEvent) => {
    if (answer.outcome !== 'accept') fail(paths.get(arrival) ?? '', error ?? answer.text);
    else counts[run?.verdict.deleted ? 'discarded' : 'imported']++;
  };
  if (size > LARGE_ARCHIVE) store.arrivals.expectMany?.();
  const set = await loadLiveFilters(config, { lint: false }, store);
  const runner = await FilterRunner.activate(set, 'import', config, store);
  const pipeline = new Pipeline({ config, store, runner, isLive, observer: { finished } });
  tuneCompiler();

  // Sender history must see each message before the next is filtered.
  const batches = new Batches(runner.set.readsHistory);
  const take = async (path: string, message: ArchivedMessage) => {
    const { bytes, status, missingParts } = message;
    const content = await contentOf(bytes);
    const hash = content.sha256.toString('latin1');
    if (batches.has(hash) || (await store.arrivals.has(content, identity))) {
      counts.skipped++;
      return;
    }
    const arrival: Arrival = {
      bytes,
      source: 'import',
      intake: { answersEachRecipient: false, tellsSender: false, triesAgain: false },
      direction,
      identity,
      status,
      receivedAt: arrivalTime(message, runner.set.settings.timezone),
    };
    if (missingParts) report({ path, kind: 'missing-parts', count: missingParts });
    paths.set(arrival, path);
    const storing = pipeline.receive(arrival, content).then(() => paths.delete(arrival));
    await batches.add(hash, bytes.length, storing);
  };

  let bytesDone = 0;
  for (const file of files) {
    const progressInFile = (bytes: number) => progress(bytesDone + bytes);
    try {
      for await (const item of readArchiveFile(file, format, progressInFile)) {
        if (item === 'no mail') counts.passed_over++;
        else await take(file.path, item);
      }
    } catch (error) {
      if (error instanceof Refused) refuse(file, error.refusal);
      else fail(file.path, error);
    }
    progress((bytesDone += file.size ?? 0));
  }
  await batches.finish();
  await pipeline.close();
  return counts;
}

/** Whether leaving this file out is a failure: it holds mail, or the person who named it thinks so. */
function isMailExpected({ path, isNamed, delivery }: ArchiveFile, { kind }: Refusal): boolean {
  switch (kind) {
    // A mailbox may well be empty, and a single message may not.
    case 'empty':
      return isNamed && /\.emlx?$/i.test(path);
    case 'not-mail':
      return isNamed;
    case 'packed':
      return isNamed || delivery !== undefined;
    default:
      return true;
  }
}

/** The topmost Received field is our own side's word for it, and Date only the sender's. */
function arrivalTime({ bytes, receivedAt }: ArchivedMessage, zone: string): number | undefined {
  const isPast = (time?: number | null): time is number =>
    typeof time === 'number' && time > 0 && time <= Date.now();
  if (isPast(receivedAt)) return receivedAt;
  const { block } = indexHeader(bytes);
  const stamp = parseDate(block.first('received')?.raw.split(';').at(-1) ?? '', 'utc');
  if (isPast(stamp)) return stamp;
  const date = parseDate(block.first('date')?.raw ?? '', zone);
  return isPast(date) ? date : undefined;
}
