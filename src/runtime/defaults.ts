export const RATE_WINDOW_MS = 60_000;

export const CIRCUIT_COOLDOWN_MS = 30_000;

/** Docker kills a container 10 s after SIGTERM, and the last events need the other 2. */
export const DRAIN_MS = 8_000;

/** From this share of failed calls a tool's health is `error`, and an event is raised. */
export const ERROR_RATE = 0.1;

export const LATENCY_P99_MS = 5_000;

export const APPROVAL_TTL_MS = 3_600_000;

export const MAX_RUNNING_TASKS = 10;
export const TASK_TTL_MS = 3_600_000;
