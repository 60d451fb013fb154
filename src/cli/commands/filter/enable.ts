import type { Command } from 'commander';
import { defineSwitch } from '../../editing/switch.js';

export function define(command: Command): void {
  defineSwitch(command, true, 'let filters run again');
}
