/** A part, seen as a file. */
import { sniffFileType } from './file-type.js';
import type { Problems } from './limits.js';
import { Message } from './message.js';
import type { Part } from './part.js';
import { OnDemand } from './pending.js';

export class Attachment {
  #message: Message | undefined;

  private constructor(
    readonly part: Part,
    /** Those of the message that it came in. */
    readonly problems: Problems,
    private readonly fileTypes: OnDemand<Map<Part, string>>,
  ) {}

  /** Their types are found together, so that a loop over them waits once. */
  static allOf(parts: readonly Part[], problems: Problems): Attachment[] {
    const fileTypes = new OnDemand(async () => {
      const types = new Map<Part, string>();
      for (const part of parts) types.set(part, await sniffFileType(part.content));
      return types;
    });
    return parts.map((part) => new Attachment(part, problems, fileTypes));
  }

  /** May throw Pending. */
  get fileType(): string | undefined {
    return this.fileTypes.value.get(this.part);
  }

  /** In lower case, without the dot. */
  get extension(): string | undefined {
    const name = this.part.fileName?.trim() ?? '';
    return name.slice(name.lastIndexOf('.') + 1 || name.length).toLowerCase() || undefined;
  }

  get asMessage(): Message {
    return (this.#message ??= Message.parse(this.part.content, this.problems));
  }
}
