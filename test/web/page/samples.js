import { mail } from '../../support/mail.js';

/** One pixel. */
export const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

export const encodedWord = (text) => `=?utf-8?b?${Buffer.from(text).toString('base64')}?=`;

/** Each part has a `type` and a `content`, and may have a file `name` or a Content-ID `id`. */
export function multipart(fields, parts) {
  const body = parts.map(({ type, content, name, id }) =>
    [
      '--part',
      `Content-Type: ${type}`,
      'Content-Transfer-Encoding: base64',
      ...(name ? [`Content-Disposition: attachment; filename="${encodedWord(name)}"`] : []),
      ...(id ? [`Content-ID: <${id}>`] : []),
      '',
      Buffer.from(content).toString('base64').replace(/.{76}/g, '$&\r\n'),
      '',
    ].join('\r\n'),
  );
  const type = { 'Content-Type': 'multipart/mixed; boundary=part' };
  return mail({ ...fields, ...type }, `${body.join('')}--part--\r\n`);
}
