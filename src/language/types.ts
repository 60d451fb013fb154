/**
 * What the checker knows of a value before there is one. A type also lifts a host's own data into
 * a value, so one declaration of a record serves the checker, the evaluator and the docs.
 */
import type { TextForm } from './text-form.js';
import { memberOf, RecordValue, type Value } from './values.js';

export type Kind = 'any' | 'null' | 'boolean' | 'number' | 'text' | 'array' | 'map' | 'record';

export interface Type<Raw = never> {
  readonly kind: Kind;
  readonly name: string;
  /** Of an array or a map. */
  readonly item?: Type;
  readonly fields?: ReadonlyMap<string, Field>;
  /** Text that always, or often, holds a number. Comparing it as a number gives no warning. */
  readonly numeral?: 'always' | 'often';
  /** Of text: its kind, which some literals cannot match. */
  readonly form?: TextForm;
  /** The least and the most that it can be as a number. */
  readonly range?: readonly [number, number];
  readonly lift: (raw: Raw) => Value;
}

export interface Field<Source = never> {
  readonly type: Type;
  readonly summary: string;
  /** Unless its record is. */
  readonly isNeverNull?: boolean;
  /** What the host must have for it to be read. See `Vocabulary.whyLacking`. */
  readonly needs?: string;
  /** It is left out when its record is read as a whole. */
  readonly isOmitted?: (source: Source) => boolean;
  readonly read: (source: Source) => Value;
}

const plain = <Raw extends Value>(kind: Kind, name: string = kind): Type<Raw> => ({
  kind,
  name,
  lift: (raw) => raw,
});

export const ANY = plain<Value>('any');
export const NULL = plain<null>('null');
export const BOOLEAN = plain<boolean>('boolean');
export const NUMBER = plain<number>('number');
export const TEXT = plain<string>('text');
export const COUNT: Type<number> = { ...NUMBER, range: [0, Infinity] };

export function arrayOf<Raw>(item: Type<Raw>): Type<readonly Raw[]> {
  return { kind: 'array', name: `[${item.name}]`, item, lift: (raw) => raw.map(item.lift) };
}

export function mapOf<Raw>(item: Type<Raw>): Type<ReadonlyMap<string, Raw>> {
  return {
    kind: 'map',
    name: `{${item.name}}`,
    item,
    lift: (raw) => new Map([...raw].map(([key, value]) => [key, item.lift(value)])),
  };
}

/** A field whose reader gives null or undefined is null. */
export function field<Source, Raw>(
  type: Type<Raw>,
  summary: string,
  read: (source: Source) => NoInfer<Raw> | null | undefined,
): Field<Source> {
  return {
    type,
    summary,
    read(source) {
      const raw = read(source);
      return raw === null || raw === undefined ? null : type.lift(raw);
    },
  };
}

export const neverNull = <Source>(declared: Field<Source>): Field<Source> => ({
  ...declared,
  isNeverNull: true,
});

export interface RecordType<Source> extends Type<Source> {
  readonly fields: ReadonlyMap<string, Field<Source>>;
  /** The host's data behind a value of this type; undefined for any other value. */
  readonly sourceOf: (value: Value) => Source | undefined;
}

export function record<Source>(
  name: string,
  declared: Readonly<Record<string, Field<Source>>>,
): RecordType<Source> {
  const fields = new Map(Object.entries(declared));
  const slots = new Map([...fields.keys()].map((key, slot) => [key, slot]));
  const layout = { fields, slots, bySlot: [...fields.values()] };
  return {
    kind: 'record',
    name,
    fields,
    lift: (source) => new LazyRecord(layout, source),
    sourceOf: (value) =>
      value instanceof LazyRecord && value.layout === layout ? (value.source as Source) : undefined,
  };
}

interface Layout<Source> {
  readonly fields: ReadonlyMap<string, Field<Source>>;
  /** Where a record keeps each field's value. */
  readonly slots: ReadonlyMap<string, number>;
  readonly bySlot: readonly Field<Source>[];
}

class LazyRecord<Source> extends RecordValue {
  readonly #known: (Value | undefined)[];

  constructor(
    readonly layout: Layout<Source>,
    readonly source: Source,
  ) {
    super();
    this.#known = new Array<undefined>(layout.slots.size);
  }

  get(name: string): Value {
    const slot = this.layout.slots.get(name);
    return slot === undefined ? null : this.at(slot);
  }

  at(slot: number): Value {
    const known = this.#known[slot];
    if (known !== undefined) return known;
    return (this.#known[slot] = this.layout.bySlot[slot]?.read(this.source) ?? null);
  }

  keys(): Iterable<string> {
    return [...this.layout.fields].flatMap(([name, { isOmitted }]) =>
      isOmitted?.(this.source) ? [] : name,
    );
  }
}

/** Reads a member of what `read` gives. If that is of the type expected, the name is looked up here, once. */
export function memberReader<Input>(
  { fields }: Type,
  name: string,
  read: (input: Input) => Value,
): (input: Input) => Value {
  const slot = [...(fields?.keys() ?? [])].indexOf(name);
  return (input) => {
    const target = read(input);
    const isExpected = target instanceof LazyRecord && target.layout.fields === fields;
    return isExpected ? target.at(slot) : memberOf(target, name);
  };
}

/** Whether the type leaves open what kind of value turns up. */
export const isOpen = (type: Type): boolean => type.kind === 'any' || type.kind === 'null';

export function fits(actual: Type, expected: Type): boolean {
  if (isOpen(actual) || expected.kind === 'any') return true;
  if (actual.kind !== expected.kind) return false;
  if (actual.kind === 'record') return actual.fields === expected.fields;
  return !actual.item || !expected.item || fits(actual.item, expected.item);
}

/** The type that all of these have, or `any`. */
export function commonType(types: readonly Type[]): Type {
  const [first, ...others] = types.filter((type) => type.kind !== 'null');
  if (!first || others.some((type) => type.name !== first.name)) return ANY;
  return others.every((type) => type === first) ? first : widened(first);
}

/** The type without its form and range. */
export function widened(type: Type): Type {
  if (!type.form && !type.range && !type.item) return type;
  return { ...type, form: undefined, range: undefined, item: type.item && widened(type.item) };
}

export const itemType = (type: Type | undefined): Type => type?.item ?? ANY;
