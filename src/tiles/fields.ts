/** Ids and properties as a vector tile holds them: text, numbers and booleans, with no nesting. */
import type { Feature } from "../features/feature-set.ts";
import { unusedName } from "../features/unused-name.ts";
import type { FeatureType, PropertyType } from "../resource.ts";

export type Field = {
  name: string;
  type: PropertyType;
  valueOf(feature: Feature): unknown;
};

/** The features nested in a join's give fields named `alias.property`. */
export function fieldsOf({ properties }: FeatureType): Field[] {
  return properties.flatMap(({ name, type, featureType }): Field[] => {
    const valueOf = ({ properties }: Feature): unknown =>
      Object.hasOwn(properties, name) ? properties[name] : undefined;
    if (!featureType) return [{ name, type, valueOf }];
    return fieldsOf(featureType).map((inner) => ({
      name: `${name}.${inner.name}`,
      type: inner.type,
      valueOf: (feature) => valueOf(feature) && inner.valueOf(Object(valueOf(feature))),
    }));
  });
}

/** A tile's own ids are whole numbers from 0. Any other id goes in this field. */
export function idField({ id = "id", idType = "integer" }: FeatureType, others: Field[]): Field {
  return {
    name: unusedName(id, new Set(others.map(({ name }) => name))),
    type: idType,
    valueOf: ({ id }) => isTileId(id) && idType === "integer" ? undefined : id,
  };
}

export function isTileId(id: unknown): id is number {
  return typeof id === "number" && Number.isSafeInteger(id) && id >= 0;
}

/** The words that GDAL and other readers know in `vector_layers`. */
export function typeNameOf({ type }: Field): string {
  if (type === "integer" || type === "number") return "Number";
  return type === "boolean" ? "Boolean" : "String";
}
