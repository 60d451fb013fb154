/** Lower case that keeps every position, so that a match in the result points into the original. */
export function fold(text: string): string {
  let lower = text.toLowerCase();
  // İ is the one letter whose lower case is longer.
  if (lower.length !== text.length) lower = text.replaceAll('İ', 'i').toLowerCase();
  // Σ has two lower cases, chosen by its place in a word.
  return lower.includes('ς') ? lower.replaceAll('ς', 'σ') : lower;
}
