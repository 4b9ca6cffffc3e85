/** From the numbers that a file stores to the quantities that they stand for. */
import type { CallContext } from "../call-context.ts";
import type { Band } from "../resource.ts";
import { allocateSamples, type DataType, type Samples } from "../samples.ts";

const CELLS_PER_CHECKPOINT = 1 << 16;
const EXACT_IN_FLOAT32: DataType[] = ["int8", "uint8", "int16", "uint16", "float32"];

/** float32 where that loses nothing. */
function convertedType(band: Band): "float32" | "float64" {
  return !isScaled(band) && EXACT_IN_FLOAT32.includes(band.dataType) ? "float32" : "float64";
}

/** What the band is once its scale and offset are applied. */
export function convertedBand(band: Band): Band {
  const { scale: _scale, offset: _offset, palette: _palette, categories, ...rest } = band;
  const kept = categories && !isScaled(band) ? { categories } : {};
  return { ...rest, ...kept, dataType: convertedType(band), noData: "NaN" };
}

/** The samples with scale and offset applied, and NaN where they have no data or are masked. */
export function convertSamples(
  band: Band,
  packed: Samples,
  mask: Uint8Array | undefined,
  call: CallContext,
): Samples {
  const data = allocateSamples(convertedType(band), packed.length);
  for (let start = 0; start < packed.length; start += CELLS_PER_CHECKPOINT) {
    call.checkpoint();
    const end = start + CELLS_PER_CHECKPOINT;
    const numbers = numbersOf(band, packed.subarray(start, end), mask?.subarray(start, end));
    if (isScaled(band)) rescale(numbers, band);
    data.set(numbers, start);
  }
  return data;
}

function rescale(numbers: Float64Array, { scale = 1, offset = 0 }: Band): void {
  for (let i = 0; i < numbers.length; i++) numbers[i] = numbers[i] * scale + offset;
}

/** A copy with NaN for what is missing, so that arithmetic sees one kind of array and of gap. */
export function numbersOf(band: Band, samples: Samples, mask?: Uint8Array): Float64Array {
  const numbers = new Float64Array(samples.length);
  const noData = noDataSample(band);
  if (isWide(samples)) {
    for (let i = 0; i < samples.length; i++) {
      numbers[i] = samples[i] === noData ? NaN : Number(samples[i]);
    }
  } else {
    numbers.set(samples);
    if (typeof noData === "number" && !Number.isNaN(noData)) blank(numbers, noData);
  }
  if (!mask) return numbers;
  for (let i = 0; i < mask.length; i++) if (mask[i] === 0) numbers[i] = NaN;
  return numbers;
}

function blank(numbers: Float64Array, noData: number): void {
  for (let i = 0; i < numbers.length; i++) if (numbers[i] === noData) numbers[i] = NaN;
}

export function isWide(samples: Samples): samples is BigInt64Array | BigUint64Array {
  return samples instanceof BigInt64Array || samples instanceof BigUint64Array;
}

/** The no-data value as an element of the band's array, if such an array can hold it. */
export function noDataSample({ dataType, noData }: Band): number | bigint | undefined {
  if (noData === undefined) return undefined;
  const value = Number(noData);
  if (dataType === "float64") return value;
  if (dataType === "float32") return Math.fround(value);
  if (!Number.isInteger(value)) return undefined;
  if (dataType === "int64" || dataType === "uint64") {
    const whole = BigInt(noData);
    const held = dataType === "int64" ? BigInt.asIntN(64, whole) : BigInt.asUintN(64, whole);
    return held === whole ? whole : undefined;
  }
  const cell = allocateSamples(dataType, 1).fill(value);
  return cell[0] === value ? value : undefined;
}

export function isScaled({ scale = 1, offset = 0 }: Band): boolean {
  return scale !== 1 || offset !== 0;
}
