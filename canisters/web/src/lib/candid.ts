// Helpers for the shapes in which canisters answer.

/** A canister's typed refusal. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly kind?: object,
    /** What the page found that the user can do about it. */
    readonly advice: string[] = [],
  ) {
    super(message);
  }
}

export function ok<T>(reply: { Ok: T } | { Err: string | { message: string; kind: [] | [object] } }): T {
  if ("Ok" in reply) return reply.Ok;
  throw typeof reply.Err === "string"
    ? new Refusal(reply.Err)
    : new Refusal(reply.Err.message, reply.Err.kind[0]);
}

export function opt<T>(value: T | undefined): [] | [T] {
  return value === undefined ? [] : [value];
}

/** The name of a variant's case. */
export function caseOf(variant: object | undefined): string | undefined {
  return variant && Object.keys(variant)[0];
}

/** Up to 200 pages, which is twice what the longest list has. */
export async function allPages<T>(
  read: (after: [] | [string]) => Promise<{ items: T[]; next: [] | [string] }>,
): Promise<T[]> {
  const items: T[] = [];
  for (let count = 0, after: [] | [string] = []; count < 200; count++) {
    const page = await read(after);
    items.push(...page.items);
    if (page.next.length === 0) break;
    after = page.next;
  }
  return items;
}

/** Nothing if the canister is of a release that lacks the method. */
export async function ifOffered<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (/IC0536|has no (query |update )?method/.test(String(error))) return undefined;
    throw error;
  }
}
