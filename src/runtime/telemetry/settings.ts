/** OpenTelemetry's standard variables, as far as they concern spans over OTLP. */
import type { Variables } from "../../core/env.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { checkHeaders } from "../../core/headers.ts";
import { learnSecret, learnUrl } from "../../core/secrets.ts";
import { decodePercents } from "../../core/text.ts";
import type { Trace } from "../../core/tool.ts";
import { VERSION } from "../../core/version.ts";
import type { Recipient } from "../post.ts";

const PROTOCOLS = ["http/protobuf", "http/json", "grpc"] as const;
const SAMPLER = /^(parentbased_)?(always_on|always_off|traceidratio)$/;

/** Whether to record a span of this trace. `parentFlags` are absent for a root. */
type Sampler = (traceId: string, parentFlags: Trace["flags"] | undefined) => boolean;

export interface OtlpSettings extends Recipient {
  protocol: (typeof PROTOCOLS)[number];
  isGzipped: boolean;
  resource: Record<string, string>;
  sample: Sampler;
}

function badVariable(message: string): ToolpaneError {
  return new ToolpaneError("bad_config", message);
}

/** An empty variable counts as unset. */
function read(env: Variables, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

/** The name of the variable that is in force: the one for traces, else the one for all signals. */
function nameFor(env: Variables, setting: string): string {
  const own = `OTEL_EXPORTER_OTLP_TRACES_${setting}`;
  return read(env, own) ? own : `OTEL_EXPORTER_OTLP_${setting}`;
}

/** `key=value,key=value`, with percent escapes. The error quotes nothing, since a value may be a secret. */
function readPairs(env: Variables, name: string): Record<string, string> {
  const entries = (read(env, name)?.split(",") ?? []).filter((entry) => entry.trim() !== "");
  const pairs = entries.map((entry) => {
    const [, key, value] = /^\s*([^=\s][^=]*?)\s*=(.*)$/s.exec(entry) ?? [];
    if (key === undefined) throw badVariable(`${name} is not written as key=value,key=value.`);
    return [decodePercents(key), decodePercents(String(value).trim())];
  });
  return Object.fromEntries(pairs);
}

/** A vendor's key may stand under any name. They are secrets even when nothing is exported. */
function learnHeaderValues(env: Variables): void {
  for (const name of ["OTEL_EXPORTER_OTLP_HEADERS", "OTEL_EXPORTER_OTLP_TRACES_HEADERS"]) {
    for (const entry of env[name]?.split(",") ?? []) {
      const value = entry.slice(entry.indexOf("=") + 1);
      for (const spelling of [value, decodePercents(value)]) learnSecret(spelling, true);
    }
  }
}

function readUrl(env: Variables, protocol: OtlpSettings["protocol"]): URL {
  const name = nameFor(env, "ENDPOINT");
  const text = read(env, name) ?? `http://localhost:${protocol === "grpc" ? 4317 : 4318}`;
  learnUrl(text);
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol)) throw badVariable(`${name} must start with http:// or https://.`);
  if (!name.includes("TRACES")) url.pathname = url.pathname.replace(/\/*$/, "/v1/traces");
  return url;
}

function readProtocol(env: Variables): OtlpSettings["protocol"] {
  const name = nameFor(env, "PROTOCOL");
  const given = read(env, name)?.toLowerCase() ?? PROTOCOLS[0];
  const protocol = PROTOCOLS.find((each) => each === given);
  if (protocol) return protocol;
  throw badVariable(`${name} must be one of ${PROTOCOLS.join(", ")}.`);
}

function readTls(env: Variables): OtlpSettings["tls"] {
  const [ca, cert, key] = ["CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"].map((setting) => {
    const path = read(env, nameFor(env, setting));
    return path && readText(path, "bad_config");
  });
  return ca || cert || key ? { ca, cert, key } : undefined;
}

function readRatio(env: Variables): number {
  const ratio = Number(read(env, "OTEL_TRACES_SAMPLER_ARG") ?? 1);
  if (ratio >= 0 && ratio <= 1) return ratio;
  throw badVariable("OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1.");
}

function isSampled(flags: Trace["flags"]): boolean {
  return Number.parseInt(flags, 16) % 2 === 1;
}

function readSampler(env: Variables): Sampler {
  const given = read(env, "OTEL_TRACES_SAMPLER")?.toLowerCase() ?? "parentbased_always_on";
  const [, followsParent, kind] = SAMPLER.exec(given) ?? [];
  if (!kind) {
    const choices = "always_on, always_off or traceidratio, with or without parentbased_ before it";
    throw badVariable(`OTEL_TRACES_SAMPLER must be ${choices}.`);
  }
  const ratio = kind === "traceidratio" ? readRatio(env) : Number(kind === "always_on");
  return (traceId, parentFlags) => {
    if (followsParent && parentFlags !== undefined) return isSampled(parentFlags);
    // W3C Trace Context makes the last 7 bytes random, and a double holds 6 of them.
    return Number.parseInt(traceId.slice(-14, -2), 16) >= (1 - ratio) * 2 ** 48;
  };
}

function readResource(env: Variables): OtlpSettings["resource"] {
  const given = readPairs(env, "OTEL_RESOURCE_ATTRIBUTES");
  return {
    "telemetry.sdk.name": "toolpane",
    "telemetry.sdk.language": "nodejs",
    "telemetry.sdk.version": VERSION,
    ...given,
    "service.name": read(env, "OTEL_SERVICE_NAME") ?? given["service.name"] ?? "toolpane",
  };
}

function isAskedFor(env: Variables): boolean {
  if (read(env, "OTEL_SDK_DISABLED")?.toLowerCase() === "true") return false;
  const exporters = read(env, "OTEL_TRACES_EXPORTER");
  if (!exporters) return read(env, nameFor(env, "ENDPOINT")) !== undefined;
  if (/(^|,)\s*otlp\s*(,|$)/i.test(exporters)) return true;
  if (exporters.toLowerCase() === "none") return false;
  throw badVariable("OTEL_TRACES_EXPORTER must be otlp or none.");
}

/** Nothing when the variables ask for no export. It throws for one that is wrong. */
export function readOtlpSettings(env: Variables): OtlpSettings | undefined {
  learnHeaderValues(env);
  if (!isAskedFor(env)) return undefined;
  const protocol = readProtocol(env);
  return {
    url: readUrl(env, protocol),
    headers: checkHeaders(readPairs(env, nameFor(env, "HEADERS")), "bad_config"),
    protocol,
    isGzipped: read(env, nameFor(env, "COMPRESSION"))?.toLowerCase() === "gzip",
    tls: readTls(env),
    resource: readResource(env),
    sample: readSampler(env),
  };
}
