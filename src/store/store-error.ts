/** A database that cannot be used. The message says which, and why. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
}
