// Stands in for "elysia", which takes as long to load as all the rest, and which an Express or Nest app never needs.
const load = require("node:module").createRequire(`${__dirname}/`);

Object.defineProperty(exports, "Elysia", { enumerable: true, get: () => load("elysia").Elysia });
