/** What a supply of features turns out to hold, where its type does not say or is wrong. */
import { fittingValue } from "../features/check.ts";
import type { Feature } from "../features/feature-set.ts";
import { unionOf } from "../geometry/positions.ts";
import type { BBox, FeatureType } from "../resource.ts";
import type { Shape } from "./geometry.ts";
import { integerId, isFinerThanMilliseconds } from "./values.ts";

export class Survey {
  /** How often a finding has made an earlier plan of the table wrong. */
  surprises = 0;
  /** The properties with a value that is not of their type. */
  readonly misfits = new Set<string>();
  /** The properties that should never be null, and are. */
  readonly nulls = new Set<string>();
  /** The properties with a time that a column of times cannot hold. */
  readonly fineTimes = new Set<string>();
  hasOtherShapes = false;
  hasTextIds: boolean;
  hasRepeatedIds = false;
  lacksIds = false;
  /** A generated id is higher. It is known only from the second pass on. */
  idFloor?: bigint;
  hasHeights = false;
  hasFlatShapes = false;
  extent?: BBox;
  /** The features of the present pass. */
  count = 0;
  readonly #type: FeatureType;
  readonly #isTooFine: (instant: string) => boolean;
  #highestId = 0n;

  constructor(type: FeatureType, isTooFine = isFinerThanMilliseconds) {
    this.#isTooFine = isTooFine;
    this.#type = type;
    this.hasTextIds = type.idType === "string";
  }

  /** Gives the feature's id, if that is an integer. */
  note({ id, properties }: Feature, shape: Shape | null): bigint | undefined {
    this.count++;
    if (shape) this.#noteShape(shape);
    for (const { name, type, nullable } of this.#type.properties) {
      const value = valueOf(properties, name);
      if (value === null) {
        if (!nullable) this.#find(this.nulls, name);
      } else if (fittingValue(type, value) === undefined) {
        this.#find(this.misfits, name);
      } else if (type === "datetime" && this.#isTooFine(String(value))) {
        this.#find(this.fineTimes, name);
      }
    }
    this.lacksIds ||= id === undefined;
    if (id === undefined || this.hasTextIds) return undefined;
    const whole = integerId(id);
    if (whole === undefined) {
      this.hasTextIds = true;
      this.surprises++;
    } else if (whole > this.#highestId) this.#highestId = whole;
    return whole;
  }

  /** Starts another pass. `isIdUsed` says that the last met an id twice. */
  restart(isIdUsed: boolean): void {
    // A generated id may have taken one that a later feature brought.
    const mayBeOurs = this.lacksIds && this.idFloor === undefined;
    this.hasRepeatedIds ||= isIdUsed && !mayBeOurs;
    this.idFloor = this.#highestId;
    this.count = 0;
  }

  #find(found: Set<string>, name: string): void {
    if (!found.has(name)) this.surprises++;
    found.add(name);
  }

  #noteShape({ geometry, envelope, hasZ }: Shape): void {
    const { geometryType = geometry.type } = this.#type;
    if (geometry.type !== geometryType && !this.hasOtherShapes) {
      this.hasOtherShapes = true;
      this.surprises++;
    }
    if (!envelope) return;
    this.extent = unionOf(this.extent, envelope);
    if (hasZ) this.hasHeights = true;
    else this.hasFlatShapes = true;
  }
}

export function valueOf(properties: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(properties, name) ? properties[name] ?? null : null;
}
