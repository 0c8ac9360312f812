import type { ToolInput } from "toolpane";

interface Chart {
  title?: string;
  bars: { label: string; value: number }[];
  style?: { color?: keyof typeof COLORS; width?: number };
}

const COLORS = { blue: "#3b6fe0", green: "#1f9d6b", orange: "#e08a1e" };
const ROW = 30;

function draw({ title = "", bars, style: { color = "blue", width = 480 } = {} }: Chart): string {
  const largest = Math.max(...bars.map((bar) => bar.value)) || 1;
  const rows = bars.map(({ label, value }, index) => {
    const [y, length] = [44 + index * ROW, (value / largest) * (width - 180)];
    return `<text x="104" y="${y + 15}" text-anchor="end">${Bun.escapeHTML(label)}</text>
      <rect x="112" y="${y}" width="${length}" height="20" rx="3" fill="${COLORS[color]}"/>
      <text x="${120 + length}" y="${y + 15}">${value}</text>`;
  });
  const height = 54 + bars.length * ROW;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13">
    <rect width="100%" height="100%" fill="white"/>
    <text x="16" y="26" font-weight="bold">${Bun.escapeHTML(title)}</text>${rows.join("")}</svg>`;
}

export default [
  {
    name: "chart.bar",
    description: "Draw a bar chart as an SVG image.",
    tags: ["image"],
    annotations: { readOnlyHint: true, openWorldHint: false },
    inputSchema: {
      type: "object",
      properties: {
        title: { type: "string", description: "Shown above the bars." },
        bars: {
          type: "array",
          minItems: 1,
          maxItems: 40,
          items: {
            type: "object",
            properties: { label: { type: "string" }, value: { type: "number", minimum: 0 } },
            required: ["label", "value"],
          },
        },
        style: {
          type: "object",
          properties: {
            color: { type: "string", enum: Object.keys(COLORS), default: "blue" },
            width: { type: "integer", minimum: 240, maximum: 1600, default: 480, description: "In pixels." },
          },
        },
      },
      required: ["bars"],
    },
    examples: [
      {
        title: "Moons",
        input: {
          title: "Moons of the inner planets",
          bars: [
            { label: "Venus", value: 0 },
            { label: "Earth", value: 1 },
            { label: "Mars", value: 2 },
          ],
        },
      },
    ],
    execute: (chart) => ({
      content: [{ type: "image", mimeType: "image/svg+xml", data: Buffer.from(draw(chart)).toString("base64") }],
    }),
  },
] satisfies ToolInput<Chart>[];
