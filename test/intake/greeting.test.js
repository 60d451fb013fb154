/** Guards the override of smtp-server's `init`, which does all that the library's does but wait. */
import { SMTPConnection } from 'smtp-server/lib/smtp-connection';
import { expect, test } from 'vitest';
import { Installation } from '../support/installation.js';
import { SmtpClient } from '../support/smtp-client.js';

test('the library still only sets its listeners, counts clients and waits', () => {
  const source = SMTPConnection.prototype.init.toString().replace(/\/\/.*/g, '');
  expect(source.match(/\w+(?=\()/g)).toEqual([
    'init',
    '_setListeners',
    'send',
    'setTimeout',
    'connectionReady',
    'unref',
  ]);
});

test('a trusted client is greeted before its first command is read', async () => {
  const client = SmtpClient.connect((await new Installation().serve()).smtp);
  // During the library's wait, this would get "421 You talk too soon".
  expect(await client.command('EHLO client.test')).toMatch(/^220/);
  expect(await client.reply()).toMatch(/^250/);
});
