/** What a field asks of the gateway, known from its arguments alone. Working it out also validates them. */
export interface Demand {
  /** How many times its selection is resolved. The default is once. */
  readonly items?: number;
  /** The keys that each item reads, unless its selection reads more. */
  readonly keys?: number;
  /** Work beyond that of resolving one field. */
  readonly cost?: number;
  /** For a part of a page that is resolved once, however many items the page has. */
  readonly oncePerPage?: boolean;
}

export type DemandOf = (args: never) => Demand;

/** A field's `extensions`. `demand` may throw BAD_USER_INPUT, which rejects the operation before any upstream call. */
export function demands<Args>(demand: Demand | ((args: Args) => Demand)): { demand: DemandOf } {
  return { demand: typeof demand === 'function' ? demand : () => demand };
}
