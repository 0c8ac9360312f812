export const RATE_WINDOW_MS = 60_000;

export const CIRCUIT_COOLDOWN_MS = 30_000;

/** From this share of failed calls a tool's health is `error`, and an event is raised. */
export const ERROR_RATE = 0.1;

export const LATENCY_P99_MS = 5_000;
