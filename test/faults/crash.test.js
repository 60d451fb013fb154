/** SIGKILL at random moments under load. MAILWEIR_KILLS and MAILWEIR_SEED choose the run. */
import { readdirSync, renameSync, watch } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { readFolder } from '../support/maildir.js';
import { MilterClient } from '../support/milter-client.js';
import { SmtpClient } from '../support/smtp-client.js';
import { startWebhookReceiver } from '../support/webhook-receiver.js';

const KILLS = Number(process.env.MAILWEIR_KILLS ?? 8);
const SEED = Number(process.env.MAILWEIR_SEED ?? 1);
const PROTOCOLS = ['smtp', 'lmtp', 'milter'];
const listen = PROTOCOLS.map((protocol) => ({ protocol, port: 0 }));
const SPOOLED_EACH_ROUND = 10;
const HELD_EACH_ROUND = 20;
/** One message in so many is large enough to be stored in pieces. */
const LARGE_EVERY = 400;

/** A daemon starts its side threads only under load, so some rounds last until they are at work. */
const acknowledgements = fc.oneof(
  { weight: 2, arbitrary: fc.integer({ min: 1, max: 120 }) },
  { weight: 1, arbitrary: fc.integer({ min: 200, max: 400 }) },
);

/** So many acknowledgements, and then so many milliseconds. */
const moments = (count) =>
  fc.sample(fc.noBias(fc.tuple(acknowledgements, fc.oneof(fc.constant(0), fc.nat(40)))), {
    seed: SEED,
    numRuns: count,
  });

class Load {
  acknowledged = [];
  spooled = [];
  #made = 0;

  constructor(site) {
    this.site = site;
  }

  #next(origin) {
    const subject = `${origin} ${++this.#made}`;
    const lines = this.#made % LARGE_EVERY === 0 ? 150_000 : this.#made % 200;
    return {
      subject,
      text: mail({ Subject: subject }, `${'A line of text.\r\n'.repeat(lines)}End.\r\n`),
    };
  }

  #spool() {
    const { subject, text } = this.#next('spool');
    renameSync(
      this.site.write(`spool/tmp/${subject}`, text),
      this.site.path(`spool/new/${subject}`),
    );
    this.spooled.push(subject);
  }

  async #sendUntilCut(daemon, protocol, onAcknowledged) {
    const Client = protocol === 'milter' ? MilterClient : SmtpClient;
    const client = await Client.open(daemon[protocol], protocol === 'milter' ? {} : protocol);
    for (;;) {
      const { subject, text } = this.#next(protocol);
      const reply = (await client.send(text)).at(-1);
      if (reply === 'closed') return;
      expect(reply).toMatch(/^250|^accept$/);
      this.acknowledged.push(subject);
      onAcknowledged();
    }
  }

  async killDaemon([count, delay], { spools, env }) {
    const daemon = await this.site.serve({ env });
    let left = count;
    const onAcknowledged = async () => {
      if (spools && left > 0 && left <= SPOOLED_EACH_ROUND) this.#spool();
      if (--left !== 0) return;
      if (delay > 0) await sleep(delay);
      daemon.stop('SIGKILL');
    };
    const protocols = [...PROTOCOLS, ...PROTOCOLS];
    await Promise.all(
      protocols.map((protocol) => this.#sendUntilCut(daemon, protocol, onAcknowledged)),
    );
    expect((await daemon.finished).signal, daemon.stderr.slice(-2000)).toBe('SIGKILL');
  }

  missingFrom(subjects) {
    const present = new Set(subjects);
    return [...this.acknowledged, ...this.spooled].filter((subject) => !present.has(subject));
  }
}

const subjectOf = ({ subject }) => subject;
const subjectIn = ({ text }) => /^Subject: (.*)/m.exec(text)[1];

test(
  `${KILLS} kills lose no acknowledged message, spool file or webhook`,
  { timeout: 60_000 + KILLS * 10_000 },
  async () => {
    const receiver = await startWebhookReceiver();
    const site = new Installation({
      filters: [
        {
          name: 'all',
          when: 'body contains "End."',
          actions: [{ tag: 'seen' }, { webhook: 'audit' }],
        },
      ],
      config: {
        listen,
        identities: { 'desk@example.org': { spool_maildir: 'spool' } },
        deliver: { maildir: 'mail/{user}' },
        webhooks: { audit: { url: receiver.url, secret: 'secret' } },
      },
    });
    const load = new Load(site);
    for (const moment of moments(KILLS)) await load.killDaemon(moment, { spools: true });

    const daemon = await site.serve();
    const patience = 30_000 + KILLS * 1000;
    await eventually(() => expect(readdirSync(site.path('spool/new'))).toHaveLength(0), patience);
    await eventually(async () => expect(await site.json(['outbox', 'list'])).toEqual([]), patience);
    await daemon.stop();

    const stored = await site.messages();
    const files = readFolder(site.path('mail/desk'));
    const events = receiver.events.map(({ data }) => data.message);
    expect(load.missingFrom(stored.map(subjectOf))).toEqual([]);
    expect(new Set(stored.map(subjectOf)).size).toBe(stored.length);
    // The milter's mail is the MTA's to deliver.
    const byMilter = load.acknowledged.filter((subject) => subject.startsWith('milter'));
    expect(load.missingFrom(files.map(subjectIn))).toEqual(byMilter);
    expect(byMilter).not.toEqual([]);
    expect(files.filter(({ text }) => !text.endsWith('End.\r\n'))).toEqual([]);
    expect(new Set(events.map(({ id }) => id))).toEqual(new Set(stored.map(({ id }) => id)));
    await site.ok(['db', 'check']);
    console.log({
      kills: KILLS,
      seed: SEED,
      acknowledged: load.acknowledged.length,
      byMilter: byMilter.length,
      spooled: load.spooled.length,
      stored: stored.length,
      maildirFiles: files.length,
      webhookCalls: events.length,
    });
  },
);

test(
  `${KILLS} kills of the daemon and of the command neither lose nor repeat a release`,
  { timeout: 60_000 + KILLS * 10_000 },
  async () => {
    const site = new Installation({
      filters: [
        { name: 'hold', when: 'subject contains "hold"', actions: [{ hold: 'Odd' }] },
        { name: 'trash', when: 'subject contains "trash"', actions: [{ discard: 'trash' }] },
      ],
      config: { deliver: { maildir: 'mail' } },
    });
    const subjects = [];
    const unreleased = async () =>
      (await site.messages()).filter(({ released }) => !released).map(({ id }) => id);
    let cutOff = 0;
    for (const [count] of moments(KILLS)) {
      const daemon = await site.serve();
      const client = await SmtpClient.open(daemon.lmtp, 'lmtp');
      for (let sent = 0; sent < HELD_EACH_ROUND; sent++) {
        subjects.push(`${sent % 3 === 0 ? 'trash' : 'hold'} ${subjects.length}`);
        expect((await client.send(mail({ Subject: subjects.at(-1) })))[0]).toMatch(/^250/);
      }
      const command = site.start(['message', 'release', ...(await unreleased())]);
      // A file has just appeared, which the outbox may not know yet.
      let left = 1 + (count % (HELD_EACH_ROUND / 2));
      await new Promise((resolve) => {
        const watcher = watch(
          site.path('mail/new'),
          () => --left === 0 && resolve(watcher.close()),
        );
      });
      await Promise.all([daemon.stop('SIGKILL'), command.stop('SIGKILL')]);
      cutOff += (await site.json(['outbox', 'list'])).length;
    }

    await site.serve();
    const rest = await unreleased();
    if (rest.length > 0) await site.ok(['message', 'release', ...rest]);
    await eventually(async () => expect(await site.json(['outbox', 'list'])).toEqual([]));
    expect(readFolder(site.path('mail')).map(subjectIn).sort()).toEqual(subjects.sort());
    expect(readFolder(site.path('mail/.Trash'))).toEqual([]);
    expect(cutOff).toBeGreaterThan(0);
    await site.ok(['db', 'check']);
    console.log({ kills: KILLS, seed: SEED, released: subjects.length, cutOff });
  },
);

test(
  'the same kills do lose mail if the acknowledgement comes before the commit',
  { timeout: 600_000 },
  async () => {
    const env = {
      NODE_OPTIONS: `--import=${new URL('early-acknowledgement.js', import.meta.url)}`,
    };
    const load = new Load(new Installation({ config: { listen } }));
    let lost = [];
    for (const moment of moments(100)) {
      await load.killDaemon(moment, { spools: false, env });
      lost = load.missingFrom((await load.site.messages()).map(subjectOf));
      if (lost.length > 0) break;
    }
    expect(lost).not.toEqual([]);
  },
);
