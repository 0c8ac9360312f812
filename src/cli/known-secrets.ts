import { findSecrets } from "../check/secrets.ts";
import type { SourceInvocation } from "./source.ts";

/** The credentials that the source can have got from us: its options, its URL or command, and our environment. */
export function knownSecrets({ settings, source = [] }: SourceInvocation): string[] {
  const { header, env, arg, clientSecret } = settings;
  const variables = Object.entries({ ...process.env, clientSecret }).map(([name, value = ""]) => `${name}=${value}`);
  return findSecrets([...header, ...env, ...variables, ...[source].flat(), ...arg]);
}
