/** IP addresses, where they stand in text. */
import { isIP } from 'node:net';

// Beside a slash or after "id", four dotted numbers are a program's version.
const IPV4 = /(?<![\w.-]|\bid |\d\/)\d{1,3}(?:\.\d{1,3}){3}(?![\w-]|\.\w|\/\d+\.)/;
const IPV6_LITERAL = /(?<=\[(?:IPv6:)?)[\da-f]{0,4}:[\da-f:.]{1,44}(?=\])/;
const ADDRESS = new RegExp(`${IPV6_LITERAL.source}|${IPV4.source}`, 'gi');

/** In order, without repeats. An IPv6 address counts only in brackets. */
export const findIps = (text: string): string[] =>
  [...new Set(text.match(ADDRESS))].filter((address) => isIP(address) !== 0);
