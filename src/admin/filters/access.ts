/** Whether this process may change the filters, and how an administrator can allow it. */
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Config } from '../../config/schema.js';
import { hasCode } from '../../system/errors.js';
import { forShell } from '../../system/own-command.js';
import { currentUser } from '../../system/processes.js';
import { ConflictError } from '../errors.js';

interface Obstacle {
  readonly reason: string;
  readonly remedy: readonly { readonly step: string; readonly command: string | null }[];
}

/** `paths` are those of the filter files. Even if it says yes, some one of them may be protected. */
export function accessTo(config: Config, paths: readonly string[]) {
  const obstacle = config.follow ? undefined : findObstacle(config.filters, paths);
  return {
    place: config.follow ? ('store' as const) : ('files' as const),
    directory: config.follow ? null : config.filters,
    writable: obstacle === undefined,
    reason: obstacle?.reason ?? null,
    remedy: obstacle?.remedy ?? [],
  };
}

/** For `catch`: a write that the system forbade becomes a ConflictError. */
export function explainForbidden({ filters: directory }: Config, error: unknown): never {
  const obstacle = obstacleIn(error, directory);
  if (!obstacle) throw error;
  throw new ConflictError(`nothing was saved: ${obstacle.reason}`, { kind: 'read-only' });
}

function findObstacle(directory: string, paths: readonly string[]): Obstacle | undefined {
  const obstacleAt = (path: string) => {
    try {
      accessSync(path, constants.W_OK);
      return undefined;
    } catch (error) {
      return obstacleIn(error, directory);
    }
  };
  let existing = directory;
  while (!existsSync(existing)) existing = dirname(existing);
  const ofFiles = paths.map((path) => obstacleAt(join(directory, path)));
  return obstacleAt(existing) ?? (ofFiles.every(Boolean) ? ofFiles[0] : undefined);
}

function obstacleIn(error: unknown, directory: string): Obstacle | undefined {
  const { path = directory } = error as NodeJS.ErrnoException;
  if (hasCode(error, 'EROFS')) {
    return {
      reason: `${path} is read-only for the daemon, as under the shipped systemd unit`,
      remedy: [
        { step: "Open the service's settings", command: 'sudo systemctl edit mailweir' },
        { step: 'Add these lines', command: `[Service]\nReadWritePaths="${directory}"` },
        { step: 'Restart it', command: 'sudo systemctl restart mailweir' },
      ],
    };
  }
  if (!hasCode(error, 'EACCES') && !hasCode(error, 'EPERM')) return undefined;
  const [user, quoted] = [currentUser(), forShell(directory)];
  const command = `sudo chown -R ${forShell(user)}: ${quoted} && sudo chmod -R u+w ${quoted}`;
  return {
    reason: `the daemon runs as ${user}, who has no permission for ${path}`,
    remedy: [{ step: 'Give the filters to that user', command }],
  };
}
