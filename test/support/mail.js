/** A message with CRLF line ends. A field that is a list repeats, and one that is null is left out. */
export function mail(fields = {}, body = 'Hello.\r\n') {
  const usual = { From: 'ann@example.net', To: 'desk@example.org', Subject: 'Hello' };
  const lines = Object.entries({ ...usual, ...fields }).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => `${name}: ${value}\r\n`),
  );
  return `${lines.join('')}\r\n${body}`;
}
