import { describeWritableGrid } from "../../support/writable-grid.ts";

describeWritableGrid({ suffix: "tif", masks: true, options: { blockSize: 16 }, runs: 10 });
