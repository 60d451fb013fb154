/** A message as an entry of an mbox (RFC 4155), quoted as mboxrd so that the quoting can be undone. */

const LONGEST_SENDER = 256;
/** Readers tell a separator from a line of text by the header field that follows it. */
const OPENS_WITH_FIELD = /^(?:[!-9;-~]{1,80}:|From )/;

/** The format has no way to say that the last line is unfinished, so that line gains an end. */
export function mboxEntry(message: Buffer, sender: string, receivedAt: number): Buffer {
  const separator = `From ${senderWord(sender)} ${ctime(receivedAt)}\n`;
  const text = message.toString('latin1');
  // A message's own separator is no part of it to a parser, so one may stand in for the field.
  const opened = OPENS_WITH_FIELD.test(text) ? text : separator + text;
  const quoted = opened.replace(/(^|\n)(?=>*From )/g, '$1>');
  return Buffer.from(`${separator}${quoted}${quoted.endsWith('\n') ? '\n' : '\n\n'}`, 'latin1');
}

const senderWord = (sender: string) =>
  sender.slice(0, LONGEST_SENDER).replace(/^:|[^!-~]/g, '_') || 'MAILER-DAEMON';

/** In UTC: `Mon Mar  2 09:30:00 2026`. */
const ctime = (time: number) =>
  new Date(time)
    .toUTCString()
    .replace(/^(\w+), (\d+) (\w+) (\d+) (\S+) GMT$/, '$1 $3 $2 $5 $4')
    .replace(/^(\w+ \w+) 0/, '$1  ');
