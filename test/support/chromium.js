/** The system's Chromium, for the tests of the page, the package's check and the screenshot. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

/** It is to reach nothing but the servers of the test. */
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export function launchChromium() {
  const candidates = process.env.PATH.split(delimiter).map((path) => join(path, 'chromium'));
  const executablePath = process.env.MAILWEIR_CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error('Install chromium, or give its path in MAILWEIR_CHROMIUM.');
  return chromium.launch({ executablePath, args: QUIET });
}
