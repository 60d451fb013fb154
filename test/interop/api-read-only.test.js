import { expect, test } from 'vitest';
import { servingApi } from '../support/api.js';
import { Installation } from '../support/installation.js';

test('says how to allow saving where the filters are mounted read-only, as under the unit', async () => {
  const script = 'mount --bind -o ro filters filters && exec "$@"';
  const { site, api } = await servingApi({
    wrapper: ['unshare', '--mount', 'sh', '-c', script, 'sh'],
  });

  const { access } = await api.get('/filters');
  expect(access.writable).toBe(false);
  expect(access.remedy[1].command).toBe(`[Service]\nReadWritePaths="${site.path('filters')}"`);
  const answer = await api.send('POST', '/draft/save', { body: await api.get('/draft') });
  expect([answer.status, answer.json]).toEqual([
    403,
    { kind: 'read-only', error: expect.stringContaining('is read-only for the daemon') },
  ]);
});

test('an edit needs no chown, which the unit forbids', async () => {
  const site = new Installation({ filters: [{ name: 'a', when: 'true', actions: ['stop'] }] });
  const wrapper = ['strace', '-f', '-o', '/dev/null', '-e', 'inject=?chown,fchownat:error=EPERM'];
  await site.ok(['filter', 'disable', 'a'], { wrapper });
  expect(await site.json(['filter', 'list'])).toMatchObject([{ enabled: false }]);
});
