/** What is wrong with a message, gathered for whoever reads it. No text here quotes the message. */

export class Problems {
  /** For each problem, whether it makes the message unchecked. Most mail needs no Map. */
  #found: Map<string, boolean> | undefined;

  /** Records that a reader may see something that we did not. The message is then unchecked. */
  add(reason: string): void {
    (this.#found ??= new Map()).set(reason, true);
  }

  /** Records an oddity that hides nothing. */
  remark(oddity: string): void {
    if (!this.#found?.has(oddity)) (this.#found ??= new Map()).set(oddity, false);
  }

  include(other: Problems): void {
    if (!other.#found) return;
    for (const [problem, isUnchecked] of other.#found) {
      if (isUnchecked) this.add(problem);
      else this.remark(problem);
    }
  }

  get list(): string[] {
    return this.#found ? [...this.#found.keys()] : [];
  }

  /** Those that make the message unchecked. */
  get doubts(): string[] {
    return this.list.filter((problem) => this.#found?.get(problem));
  }

  get isUnchecked(): boolean {
    return this.#found !== undefined && [...this.#found.values()].includes(true);
  }
}

/**
 * A value that is computed once and kept with the problems that came up. Every reader is told of
 * them, so what one run of the filters reports does not depend on which run came first.
 */
export class Cached<T> {
  #known: { readonly value: T; readonly problems: Problems } | undefined;

  constructor(private readonly compute: (problems: Problems) => T) {}

  read(problems?: Problems): T {
    if (!this.#known) {
      const found = new Problems();
      this.#known = { value: this.compute(found), problems: found };
    }
    problems?.include(this.#known.problems);
    return this.#known.value;
  }
}
