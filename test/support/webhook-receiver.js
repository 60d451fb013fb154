/** An HTTP server that records each request. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * Assign `receiver.reply = (request) => …` to give a status, `hang` or `drop`; the usual is 200.
 * `receiver.requests` has `{ method, url, headers, body, event, reply, at }` for each.
 */
export async function startWebhookReceiver(reply) {
  const receiver = {
    reply,
    requests: [],
    /** The events that were answered with success. */
    get events() {
      const taken = receiver.requests.filter(({ reply }) => reply >= 200 && reply < 300);
      return taken.map(({ event }) => event);
    },
  };
  const server = createServer((incoming, response) => {
    const chunks = [];
    incoming.on('data', (chunk) => chunks.push(chunk));
    incoming.on('end', () => {
      const { method, url, headers } = incoming;
      const body = Buffer.concat(chunks);
      const request = { method, url, headers, body, event: JSON.parse(body), at: Date.now() };
      request.reply = receiver.reply?.(request) ?? 200;
      receiver.requests.push(request);
      if (request.reply === 'drop') response.destroy();
      else if (request.reply !== 'hang')
        response.writeHead(request.reply, { Location: '/moved' }).end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}/in`;
  onTestFinished(() => server.close().closeAllConnections());
  return receiver;
}
