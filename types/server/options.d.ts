/** What an option takes: a kind of value, or options of its own. `checked` marks one whose value is checked where it is used. */
type Expected = keyof typeof KINDS | {
    [name: string]: Expected;
};
/** Has a row for each option of `T`, so that none can be forgotten. */
export type OptionTable<T> = Record<keyof T, Expected>;
declare const KINDS: {
    checked: () => boolean;
    text: (value: unknown) => value is string;
    "true or false": (value: unknown) => value is boolean;
    "a function": (value: unknown) => value is Function;
    "a list of text": (value: unknown) => value is string[];
};
/** Warns of each option that `table` lacks, and of each value of the wrong kind, at any depth. */
export declare function warnOfBadOptions(owner: string, options: object, table: Record<string, Expected>, parent?: string): void;
export {};
