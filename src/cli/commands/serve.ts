import type { Command } from 'commander';
import { startDaemon } from '../../daemon/daemon.js';
import { Log } from '../../daemon/log.js';
import { describe } from '../command.js';
import { configOf } from '../installation.js';
import { print } from '../output.js';

export function define(command: Command): void {
  describe(command, 'run the daemon', 'serve --config /etc/mailweir/mailweir.yaml').action(
    async () => {
      const stopping = new Promise((resolve) =>
        process.on('SIGTERM', resolve).on('SIGINT', resolve),
      );
      const daemon = await startDaemon(configOf(command), new Log());
      await print(
        ...daemon.addresses.map(
          ({ protocol, address }) => `Listening for ${protocol.toUpperCase()} on ${address}`,
        ),
      );
      const smtp = daemon.addresses.find(
        ({ protocol, address }) => protocol === 'smtp' && !address.startsWith('/'),
      );
      if (smtp)
        await print(`Send a first message: swaks --server ${smtp.address} --to you@example.org`);
      await stopping;
      await daemon.stop();
    },
  );
}
