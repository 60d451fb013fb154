import type { Command } from 'commander';
import { defineSwitch } from '../../editing/switch.js';

export function define(command: Command): void {
  defineSwitch(command, false, 'stop filters from running, but keep them');
}
