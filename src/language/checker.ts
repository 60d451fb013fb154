/** Resolves names and types, and gathers every fault of an expression in one pass. */
import type { Problem, Span } from '../source/diagnostic.js';
import { didYouMean } from '../source/suggestion.js';
import type { Checked } from './checked.js';
import { type Declaration, LoopItem } from './declaration.js';
import type { Dialect } from './dialect.js';
import { DEEPEST_NESTING, TOO_DEEP } from './limits.js';
import { argumentFaults, parameterAt } from './signature-check.js';
import type { Argument, CallNode, ItemNode, MemberNode, NameNode, Node } from './syntax.js';
import { ANY, arrayOf, BOOLEAN, isOpen, itemType, NULL, NUMBER, TEXT, type Type } from './types.js';
import { float } from './values.js';
import type { Vocabulary } from './vocabulary.js';

interface Loop {
  readonly item: LoopItem;
  readonly type: Type;
  readonly variable?: string;
}

export const CONSTANTS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

export class Checker {
  readonly problems: Problem[] = [];
  /** The filters that the expression refers to, and where. */
  readonly conditions = new Map<string, Span>();
  readonly #loops: Loop[] = [];
  #depth = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly vocabulary: Vocabulary,
  ) {}

  check(node: Node): Checked {
    if (this.#depth >= DEEPEST_NESTING) {
      const isReported = this.problems.some(({ message }) => message === TOO_DEEP);
      return isReported ? faulty(node.span) : this.#fault(node.span, TOO_DEEP);
    }
    this.#depth++;
    const checked = this.#resolve(node);
    this.#depth--;
    return checked;
  }

  #resolve(node: Node): Checked {
    const { span } = node;
    switch (node.kind) {
      case 'literal':
        return constant(node.value, span);
      case 'float':
        return { kind: 'constant', type: NUMBER, value: float(node.value), span };
      case 'name':
        return this.#name(node);
      case 'item':
        return this.#item(node);
      case 'list':
        return this.#list(node.name, span);
      case 'member':
        return this.#member(node);
      case 'call':
        return this.#function(node);
      case 'operator': {
        const declaration = this.dialect.operators.get(node.name);
        if (!declaration) throw new Error(`the grammar gave an unknown operator ${node.name}`);
        const args = node.operands.map((value) => ({ value }));
        return this.#call(declaration, args, span, true);
      }
    }
  }

  #name(node: NameNode): Checked {
    if (!this.dialect.loose || this.#variable(node)) return this.#field(node);
    const { functions, conditions } = this.vocabulary;
    const { name, span } = node;
    const lower = name.toLowerCase();
    const builtIn = functions.getIgnoringCase(name);
    if (builtIn?.bare) return this.#call(builtIn, [], span);
    const filter = [lower, name].find((candidate) => conditions.get(candidate));
    if (filter !== undefined) return this.#condition(filter, span);
    const value = CONSTANTS.get(lower);
    if (value !== undefined) return constant(value, span);
    // The names of all filters are gathered only for a hint, since there may be thousands.
    if (this.vocabulary.fields.get(name)) return this.#field(node);
    const bare = [...functions.keys()].filter((known) => functions.get(known)?.bare);
    return this.#field(node, [...bare, ...conditions.keys()]);
  }

  #variable({ name }: NameNode): Loop | undefined {
    return this.#loops.findLast((loop) => loop.variable === name);
  }

  #field(node: NameNode, otherNames: readonly string[] = []): Checked {
    const { name, span } = node;
    const loop = this.#variable(node);
    if (loop) return { kind: 'item', type: loop.type, item: loop.item, span };
    const { fields, functions } = this.vocabulary;
    const binding = fields.get(name);
    if (binding) return { kind: 'binding', type: binding.type, name, binding, span };
    const hint = functions.get(name)
      ? `it is a function: ${name}(...)`
      : didYouMean(name, [...otherNames, ...fields.keys()]);
    const what = otherNames.length > 0 ? 'name' : 'field';
    return this.#unknown(name, span, `unknown ${what} "${name}"`, hint);
  }

  #item({ dots, span }: ItemNode): Checked {
    const loop = this.#loops.at(-dots);
    if (loop) return { kind: 'item', type: loop.type, item: loop.item, span };
    const needs = dots === 1 ? 'a loop such as any()' : `${dots} nested loops`;
    return this.#fault(span, `"${'.'.repeat(dots)}" has a meaning only inside ${needs}`);
  }

  #list(name: string, span: Span): Checked {
    const { lists } = this.vocabulary;
    const list = lists.get(name);
    if (list) return { kind: 'list', type: arrayOf(list.itemType), name, list, span };
    return this.#unknown(`$${name}`, span, `unknown list $${name}`, didYouMean(name, lists.keys()));
  }

  #member({ target: targetNode, member, span }: MemberNode): Checked {
    // A dotted name is always a field, even where the bare word would be a built-in.
    const target = targetNode.kind === 'name' ? this.#field(targetNode) : this.check(targetNode);
    const { name } = member;
    const { fields, kind, name: typeName } = target.type;
    const isKeyed = isOpen(target.type) || kind === 'map';
    const type = isKeyed ? itemType(target.type) : fields?.get(name)?.type;
    this.#require(fields?.get(name)?.needs, member.span);
    if (type) return { kind: 'member', type, target, name, span };
    const hint =
      kind === 'array'
        ? `reach into its items with a loop: any(array, .${name} ...)`
        : didYouMean(name, fields?.keys() ?? []);
    this.#unknown(`${typeName}.${name}`, member.span, `${typeName} has no field "${name}"`, hint);
    return faulty(span, [target]);
  }

  #function(node: CallNode): Checked {
    const { callee, args, span } = node;
    const { functions } = this.vocabulary;
    const { name } = callee;
    const { loose, overrides } = this.dialect;
    if ((loose ? name.toLowerCase() : name) === 'condition') return this.#conditionCall(node);
    const found = loose ? functions.getIgnoringCase(name) : functions.get(name);
    this.#require(found?.needs, callee.span);
    if (found) return this.#call(overrides.get(found.name) ?? found, args, span);
    const hint = didYouMean(name, [...functions.keys(), 'condition']);
    this.#unknown(name, callee.span, `unknown function "${name}"`, hint);
    // It may be a misspelt loop, so a lone "." in its arguments is not reported as well.
    const isLoopLike = this.#loops.length === 0;
    if (isLoopLike) this.#loops.push({ item: new LoopItem(), type: ANY });
    const parts = args.map(({ value }) => this.check(value));
    if (isLoopLike) this.#loops.pop();
    return faulty(span, parts);
  }

  /** The name must be a literal, or cycles could not be found at load. */
  #conditionCall({ args, span }: CallNode): Checked {
    const name = args[0]?.value;
    if (args.length !== 1 || name?.kind !== 'literal' || typeof name.value !== 'string') {
      return this.#fault(span, 'condition() takes the name of a filter, in quotes');
    }
    return this.#condition(name.written ?? name.value, span);
  }

  #condition(name: string, span: Span): Checked {
    const { conditions } = this.vocabulary;
    const evaluate = conditions.get(name);
    if (!evaluate) {
      return this.#fault(span, `no filter is named "${name}"`, didYouMean(name, conditions.keys()));
    }
    this.conditions.set(name, span);
    const binding = { type: BOOLEAN, evaluate, volatile: true, isCondition: true };
    return { kind: 'binding', type: BOOLEAN, name, binding, span };
  }

  #call(
    declaration: Declaration,
    written: readonly Argument[],
    span: Span,
    isOperator = false,
  ): Checked {
    const item = new LoopItem();
    const args: Checked[] = [];
    const labelled = new Map<string, Checked>();
    let variable: string | undefined;
    for (const { label, value } of written) {
      const parameter = parameterAt(declaration, args.length);
      if (label) {
        labelled.set(label.name, this.check(value));
      } else if (parameter?.variable && value.kind === 'name') {
        variable = value.name;
        args.push({ kind: 'item', type: ANY, item, span: value.span });
      } else if (parameter?.perItem) {
        this.#loops.push({ item, type: itemType(args[0]?.type), variable });
        args.push(this.check(value));
        this.#loops.pop();
      } else if (parameter?.compose && value.kind === 'literal' && value.written !== undefined) {
        args.push(constant(parameter.compose(value.written), value.span));
      } else {
        args.push(this.check(value));
      }
    }
    const { returns } = declaration;
    const type = typeof returns === 'function' ? returns(args.map((arg) => arg.type)) : returns;
    const call = { kind: 'call', type, declaration, args, labelled, item, span } as const;
    const faults = argumentFaults(call, written, { isOperator, loose: this.dialect.loose });
    for (const fault of faults) this.problems.push(fault);
    return faults.length === 0 ? call : { ...faulty(span, [...args, ...labelled.values()]), type };
  }

  #require(need: string | undefined, span: Span): void {
    const reason = need === undefined ? undefined : this.vocabulary.whyLacking?.(need);
    if (reason !== undefined)
      this.problems.push({ severity: 'unavailable', message: reason, span });
  }

  #unknown(name: string, span: Span, message: string, hint: string | undefined): Checked {
    const reason = this.vocabulary.whyUnavailable?.(name);
    if (reason === undefined) return this.#fault(span, message, hint);
    this.problems.push({ severity: 'unavailable', message: reason, span });
    return faulty(span);
  }

  #fault(span: Span, message: string, hint?: string): Checked {
    this.problems.push({ severity: 'error', message, hint, span });
    return faulty(span);
  }
}

function faulty(span: Span, parts: readonly Checked[] = []): Checked {
  return { kind: 'faulty', type: ANY, parts, span };
}

function constant(value: string | number | boolean | null, span: Span): Checked {
  let type: Type = NULL;
  if (typeof value === 'string') type = TEXT;
  if (typeof value === 'number') type = NUMBER;
  if (typeof value === 'boolean') type = BOOLEAN;
  return { kind: 'constant', type, value, span };
}
