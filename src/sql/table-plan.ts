/** The columns of a new table for a feature type, and what had to change to get them. */
import { fail } from "../errors.ts";
import type { FeatureType, Property } from "../resource.ts";
import { folded } from "./sql.ts";
import type { Survey } from "./survey.ts";

/** SQLite takes 2,000 columns. The id, the geometry and the rowid need their places in a result. */
const MAX_PROPERTIES = 1996;

/** `source` is the property's name in the supply. */
type PlannedProperty = Property & { source: string };

export type TablePlan = {
  name: string;
  key: { name: string; type: "integer" | "string" };
  /** The column for ids that cannot be the key. */
  idColumn?: Property;
  /** `typeName` is in upper case. */
  geometry?: { name: string; typeName: string };
  properties: PlannedProperty[];
  warnings: string[];
};

type KeyRules = { defaultIdName: string; takesAnyKey: boolean; reservedNames?: string[] };

export function planTable(
  name: string,
  type: FeatureType,
  survey: Survey,
  { defaultIdName, takesAnyKey, reservedNames = [] }: KeyRules,
): TablePlan {
  checkProperties(name, type.properties);
  const warnings: string[] = [];
  const taken = new Set(reservedNames);
  const wanted = new Set(type.properties.map((property) => folded(property.name)));

  /** A name with a number added stays clear of those that other properties will want. */
  function claim(first: string): string {
    let free = first;
    for (let count = 2; taken.has(folded(free)) || (free !== first && wanted.has(folded(free)));) {
      free = `${first}_${count++}`;
    }
    taken.add(folded(free));
    return free;
  }

  // Properties choose first: their names are the user's, and those of the id and geometry are not.
  const properties = type.properties.map((property) => {
    const name = claim(property.name);
    const why = reservedNames.includes(folded(property.name))
      ? "the database keeps that name for itself"
      : "a column's name ignores letter case";
    if (name !== property.name) warnings.push(`"${property.name}" is named "${name}": ${why}.`);
    return planProperty(property, name, survey, warnings);
  });
  const plan: TablePlan = { name, key: { name: "", type: "integer" }, properties, warnings };
  if (survey.hasRepeatedIds || (survey.hasTextIds && !takesAnyKey)) {
    const idType = survey.hasTextIds ? "string" : "integer";
    plan.idColumn = { name: claim(type.id ?? "id"), type: idType, nullable: true };
    plan.key.name = claim(defaultIdName);
    const why = survey.hasRepeatedIds ? "are not unique" : "are text";
    warnings.push(`The ids ${why}. They are kept in "${plan.idColumn.name}", and new ones made.`);
  } else {
    plan.key.name = claim(type.id ?? defaultIdName);
    if (survey.hasTextIds) plan.key.type = "string";
    if (type.id !== undefined && plan.key.name !== type.id) {
      warnings.push(`The id is named "${plan.key.name}", since a property is named "${type.id}".`);
    }
  }
  if (type.geometry !== undefined) {
    plan.geometry = { name: claim(type.geometry), typeName: typeNameOf(type, survey, warnings) };
    if (plan.geometry.name !== type.geometry) {
      warnings.push(`The geometry is named "${plan.geometry.name}": "${type.geometry}" is taken.`);
    }
  }
  return plan;
}

export function checkProperties(table: string, properties: Property[]): void {
  if (properties.length > MAX_PROPERTIES) {
    const sizes = `${properties.length} properties, and a table at most ${MAX_PROPERTIES}`;
    fail("LIMIT_EXCEEDED", `${table} has ${sizes}. Select fewer.`);
  }
  if (properties.some(({ name }) => name.includes("\0"))) {
    fail("ILLEGAL_NAME", `A property of ${table} has a NUL character in its name. Rename it.`);
  }
}

function planProperty(
  { name: source, type, nullable }: Property,
  name: string,
  survey: Survey,
  warnings: string[],
): PlannedProperty {
  const planned = { name, source, type, nullable };
  if (survey.misfits.has(source)) {
    planned.type = "string";
    warnings.push(`"${source}" has values that are not ${type}, so all of it is stored as text.`);
  } else if (survey.fineTimes.has(source)) {
    planned.type = "string";
    warnings.push(`"${source}" has times finer than a millisecond, so it is stored as text.`);
  }
  if (survey.nulls.has(source)) {
    planned.nullable = true;
    warnings.push(`"${source}" has nulls, so it is made nullable.`);
  }
  return planned;
}

function typeNameOf({ geometryType }: FeatureType, survey: Survey, warnings: string[]): string {
  const typeName = geometryType?.toUpperCase() ?? "GEOMETRY";
  if (!/^((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRY(COLLECTION)?)$/.test(typeName)) {
    fail("ILLEGAL_FEATURE_TYPE", `${geometryType} is no geometry type of GeoJSON.`);
  }
  if (!survey.hasOtherShapes) return typeName;
  warnings.push(`Not every geometry is a ${geometryType}, so the column takes any type.`);
  return "GEOMETRY";
}
