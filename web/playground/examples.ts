// The examples, and what their fields hold at first.

/** Set by bundle.ts: the text of each example, by its name. */
declare const EXAMPLES: Record<string, string>;

export interface Example {
  name: string;
  text: string;
  fields: Record<string, string>;
}

/** Inputs that keep the assumptions for any number of steps, and proposals that need the shield. */
const FIELDS: Record<string, Record<string, string>> = {
  boiler: {
    wall: "70 -> 0.9 * pre wall + 0.1 * pre water + 2 * pre burn",
    water: "60 -> 0.05 * pre wall + 0.94 * pre water + random(0.01, 0.19)",
  },
  crane: { wind: "0.2 * sin(t / 15)", enable: "true" },
  cruise: {
    wanted: "20 + 2 * sin(t / 50)",
    speed: "20 -> 0.99 * pre speed + 0.1 * pre force + random(-0.04, 0.04)",
    "proposed force": "2 + 8 * (wanted - speed)",
  },
  hover: {
    height: "10 -> pre height + 0.1 * pre climb",
    climb: "0 -> pre climb + 0.1 * (pre thrust - 9.8) + random(-0.15, 0.09)",
    "proposed thrust": "9.8",
  },
  mixing_valve: { demand: "50 + 50 * sin(t / 15)", "proposed opening": "30" },
  rate_limiter: { target: "60 * sin(t / 10)", "proposed command": "target" },
  reservoir: { demand: "1 + sin(t / 8)", "proposed order": "1" },
  tank: { level: "300 -> pre level + pre flow - random(2, 8)", "proposed flow": "5 -> min(pre flow + 1, 15)" },
};

export const examples: Example[] = Object.entries(EXAMPLES).map(([name, text]) => ({ name, text, fields: FIELDS[name] ?? {} }));
