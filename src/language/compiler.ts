/** Turns a checked tree into closures. No code is generated, so no text can become code. */
import type { Problem, Severity, Span } from '../source/diagnostic.js';
import type { Checked, CheckedCall } from './checked.js';
import type { CallSite, Column, LoopItem, Operand } from './declaration.js';
import type { Dialect } from './dialect.js';
import { type Evaluate, Frame } from './frame.js';
import { toJson } from './json.js';
import { parameterAt } from './signature-check.js';
import { BOOLEAN, memberReader } from './types.js';
import { EvaluationError, type Value, WholeFloat } from './values.js';
import type { Workspace } from './workspace.js';

export interface CompilerOptions {
  /** Shares work with the other expressions that are compiled in it and run on one Frame. */
  readonly workspace?: Workspace;
  /** Tells the frame's tracer of each sub-expression. */
  readonly traced?: boolean;
}

export class Compiler {
  readonly problems: Problem[] = [];
  /** The first argument of each call that is being compiled, which for a loop is its array. */
  readonly #arrays = new Map<LoopItem, Operand>();

  constructor(
    private readonly dialect: Dialect,
    private readonly options: CompilerOptions,
  ) {}

  /** With `isTest`, the result may be null where it is really false. */
  compile(node: Checked, isTest = false): Operand {
    const operand = this.#operand(node, isTest);
    if (!this.options.traced || operand.constant !== undefined) return operand;
    return { ...operand, evaluate: traced(operand) };
  }

  /** No closure here refers to `node`, or it would keep the whole tree in memory. */
  #operand(node: Checked, isTest = false): Operand {
    const { type, span } = node;
    switch (node.kind) {
      case 'constant':
        return this.#constant(node, node.value);
      case 'item': {
        const { item } = node;
        const array = this.#arrays.get(item);
        const column = this.#column(item, 'item', array?.id);
        const listItem = array?.list && item;
        return { type, span, column, listItem, evaluate: () => item.current };
      }
      case 'list': {
        const { list } = node;
        const id = this.#identify(`list ${node.name}`, []);
        return { type, span, id, list, evaluate: (frame) => list.items(frame) };
      }
      case 'binding': {
        const { evaluate, volatile } = node.binding;
        const id = volatile ? undefined : this.#identify(`field ${node.name}`, []);
        return this.#shared({ type, span, id, evaluate, isField: true });
      }
      case 'member': {
        const { name } = node;
        const target = this.#operand(node.target);
        const { column } = target;
        return this.#shared({
          type,
          span,
          id: this.#identify(`member ${name}`, [target]),
          isField: target.isField,
          column: column && this.#column(column.item, `column ${name}`, column.id),
          evaluate: memberReader(target.type, name, target.evaluate),
        });
      }
      case 'call':
        return this.#call(node, isTest);
      case 'faulty':
        for (const part of node.parts) this.compile(part);
        return { type, span, evaluate: refuse };
    }
  }

  #call(node: CheckedCall, isTest: boolean): Operand {
    const { declaration, type, span, item } = node;
    const args = node.args.map((arg, index) => {
      const { perItem, accepts } = parameterAt(declaration, index) ?? {};
      const isLoopTest = perItem === true && accepts?.includes(BOOLEAN) === true;
      const operand = this.compile(arg, isLoopTest || (isTest && declaration.passesTruth));
      if (index === 0) this.#arrays.set(item, operand);
      return operand;
    });
    this.#arrays.delete(item);
    const labelled = new Map([...node.labelled].map(([name, arg]) => [name, this.compile(arg)]));
    const reporter = (severity: Severity) => (at: Span, message: string, hint?: string) => {
      this.problems.push({ severity, message, hint, span: at });
    };
    const site: CallSite = {
      args,
      labelled,
      item,
      dialect: this.dialect,
      isTest,
      workspace: this.options.workspace,
      arg: (index) => args[index] as Operand,
      error: reporter('error'),
      warn: reporter('warning'),
    };
    const evaluate = declaration.build(site);
    if (declaration.folds && args.every((arg) => arg.constant !== undefined)) {
      return this.#constant(node, evaluate(new Frame()));
    }
    const title = [this.dialect.name, declaration.name, ...labelled.keys()].join(' ');
    const operands = [...args, ...labelled.values()];
    const id = declaration.volatile ? undefined : this.#identify(title, operands);
    const operand = { type, span, id, evaluate };
    // Only values are remembered. Tests are seldom repeated, and are cheap to repeat.
    if (type.kind !== 'boolean') return this.#shared(operand);
    const { workspace } = this.options;
    if (id !== undefined && workspace) operand.evaluate = workspace.intern(id, isTest, evaluate);
    return operand;
  }

  #constant({ type, span }: Checked, value: Value): Operand {
    const id = this.options.workspace?.identify(`constant ${spell(value)}`);
    return { type, span, id, constant: value, evaluate: () => value };
  }

  #identify(title: string, operands: readonly Operand[]): number | undefined {
    const ids = operands.map(({ id }) => id);
    if (ids.includes(undefined)) return undefined;
    return this.options.workspace?.identify(`${ids.join()} ${title}`);
  }

  #column(item: LoopItem, title: string, within: number | undefined): Column | undefined {
    const { workspace } = this.options;
    if (within === undefined || !workspace) return undefined;
    return { item, id: workspace.identify(`${within} ${title}`) };
  }

  #shared(operand: Operand): Operand {
    const { id, evaluate } = operand;
    const { workspace } = this.options;
    if (id === undefined || !workspace) return operand;
    const slot = workspace.valueSlot(id);
    const remembering: Evaluate = (frame) => {
      if (slot >= frame.values.length) workspace.prepare(frame);
      const known = frame.values[slot];
      return known === undefined ? (frame.values[slot] = evaluate(frame)) : known;
    };
    return { ...operand, evaluate: workspace.intern(id, false, remembering) };
  }
}

/** Keeps 4.0 apart from 4, inside arrays too. */
function spell(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(spell).join()}]`;
  return value instanceof WholeFloat ? `${value.value}.0` : JSON.stringify(toJson(value));
}

function traced({ span, evaluate }: Operand): Evaluate {
  return (frame) => {
    frame.tracer?.enter(span);
    let value: Value = null;
    try {
      return (value = evaluate(frame));
    } finally {
      frame.tracer?.leave(value);
    }
  };
}

function refuse(): never {
  throw new EvaluationError('the expression did not compile');
}
