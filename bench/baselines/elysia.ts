import { Elysia } from "elysia";

new Elysia()
  .get("/", () => "<h1>Hello</h1>")
  .post("/add", ({ body }) => {
    const { a, b } = body as { a: number; b: number };
    return { sum: a + b };
  })
  .listen({ hostname: "127.0.0.1", port: Number(process.env.PORT) });
