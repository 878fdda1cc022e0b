/** The types of the package's exports, as the compiler sees them. */
import { join } from "node:path";
import ts from "typescript";
import type { Direction, Shape } from "./shape";

/** Types that users write values of. They read all others. */
const GIVEN = /(Args|Input|Source)$/;

export function exportedTypes(root: string): Record<Direction, Record<string, Shape>> {
  const entry = join(root, "infra/index.ts");
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const program = ts.createProgram([entry], ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options);
  const checker = program.getTypeChecker();
  const index = checker.getSymbolAtLocation(program.getSourceFile(entry));
  const symbols = checker
    .getExportsOfModule(index)
    .map((symbol) => ({ name: symbol.name, symbol: checker.getAliasedSymbol(symbol) }));
  const declared = symbols.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Type);
  const names = new Map(declared.map(({ name, symbol }) => [checker.getDeclaredTypeOfSymbol(symbol), name]));
  const reader = new TypeReader(checker, names);

  const types: Record<Direction, Record<string, Shape>> = { given: {}, returned: {} };
  for (const [type, name] of names) types[GIVEN.test(name) ? "given" : "returned"][name] = reader.definitionOf(type);
  // A class that is exported as a type alone is not among these, so its constructor is no promise.
  for (const symbol of checker.getTypeOfSymbol(index).getProperties()) {
    const [name, value] = [symbol.name, checker.getTypeOfSymbol(symbol)];
    const [signature] = [...value.getCallSignatures(), ...value.getConstructSignatures()];
    if (!signature) continue;
    types.given[`${name}()`] = reader.parametersOf(signature);
    types.returned[`${name}()`] = reader.shapeOf(signature.getReturnType());
  }
  return types;
}

const isFromLibrary = (symbol?: ts.Symbol): boolean =>
  symbol?.declarations?.every((it) => it.getSourceFile().fileName.includes("/node_modules/")) ?? false;

const isPublic = ({ valueDeclaration }: ts.Symbol): boolean =>
  !valueDeclaration ||
  !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);

class TypeReader {
  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly exported: Map<ts.Type, string>,
  ) {}

  /** An exported type is recorded once, and elsewhere by its name. */
  shapeOf(type: ts.Type): Shape {
    const name = type.isUnion() ? undefined : this.exported.get(type);
    return name ? { type: name } : this.definitionOf(type);
  }

  definitionOf(type: ts.Type): Shape {
    const { checker } = this;
    if (type.isUnion()) {
      const members = type.types.filter(({ flags }) => !(flags & ts.TypeFlags.Undefined));
      return members.length === 1 ? this.shapeOf(members[0]) : { anyOf: members.map((it) => this.shapeOf(it)) };
    }
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return {};
    if (type.isStringLiteral() || type.isNumberLiteral()) return { const: type.value };
    if (checker.isArrayType(type)) return { type: "array", items: this.shapeOf(type.getNumberIndexType()) };
    if (type.getCallSignatures().length > 0) return { type: "function" };

    // Pulumi's outputs and resources are known by name. Mapped types, such as zod's, are ours to spell out.
    const parts = type.isIntersection() ? type.types : [type];
    const isForeign = ({ symbol }: ts.Type) =>
      symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) && isFromLibrary(symbol);
    if (parts.some((part) => isForeign(part) || !(part.flags & ts.TypeFlags.Object))) {
      return { type: checker.typeToString(type) };
    }
    const isInherited = (property: ts.Symbol) => type.isClass() && isFromLibrary(property);
    const properties = type.getProperties().filter((property) => isPublic(property) && !isInherited(property));
    const values = type.getStringIndexType();
    return {
      type: "object",
      required: properties.filter(({ flags }) => !(flags & ts.SymbolFlags.Optional)).map(({ name }) => name),
      properties: Object.fromEntries(properties.map((it) => [it.name, this.shapeOf(checker.getTypeOfSymbol(it))])),
      items: values && this.shapeOf(values),
    };
  }

  parametersOf({ parameters }: ts.Signature): Shape {
    const { checker } = this;
    const numbered = parameters.map((symbol, at) => ({ name: `parameter ${at + 1}`, symbol }));
    const isOptional = (symbol: ts.Symbol) =>
      checker.isOptionalParameter(symbol.valueDeclaration as ts.ParameterDeclaration);
    return {
      type: "parameters",
      required: numbered.filter(({ symbol }) => !isOptional(symbol)).map(({ name }) => name),
      properties: Object.fromEntries(
        numbered.map(({ name, symbol }) => [name, this.shapeOf(checker.getTypeOfSymbol(symbol))]),
      ),
    };
  }
}
