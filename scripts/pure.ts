// Lets a user's bundler drop what the user does not import. A bundler keeps whatever might have a
// side effect, such as `new Map(…)`, a template with a variable in it, or a static block. Importing
// the library starts nothing, so the build makes each such value in a call that is marked pure.
import type { Plugin } from "rolldown";
import { parseSync, type ESTree } from "rolldown/utils";

type Insertion = readonly [index: number, text: string];

const PURE = "/* @__PURE__ */";
const PLAINLY_PURE = ["Literal", "ArrowFunctionExpression"];

function markValue({ id, init }: ESTree.VariableDeclarator): Insertion[] {
  if (!init || id.type !== "Identifier" || PLAINLY_PURE.includes(init.type)) return [];
  return [
    [init.start, `${PURE} (() => (`],
    [init.end, "))()"],
  ];
}

/** Whether some of this member runs when its class is defined. */
function runsWithClass(member: ESTree.ClassElement): boolean {
  if (member.type === "StaticBlock" || ("computed" in member && member.computed)) return true;
  return member.type === "PropertyDefinition" && member.static;
}

/**
 * Marking only a static block would not do: webpack and Vite then drop it from a class in use.
 * webpack also keeps a class for its `extends`. Other classes are left, as a mark slows the import.
 */
function markClass({ id, superClass, body, start, end }: ESTree.Class): Insertion[] {
  if (!id || !(superClass || body.body.some(runsWithClass))) return [];
  return [
    [start, `const ${id.name} = ${PURE} (() => { `],
    [end, ` return ${id.name}; })();`],
  ];
}

function marksFor(statement: ESTree.Directive | ESTree.Statement): Insertion[] {
  const node = statement.type === "ExportNamedDeclaration" ? statement.declaration : statement;
  if (node?.type === "VariableDeclaration") return node.declarations.flatMap(markValue);
  return node?.type === "ClassDeclaration" ? markClass(node) : [];
}

/** Marks the top-level values and classes of each module as pure, and moves no line. */
export const markPure: Plugin = {
  name: "mark-pure",
  transform(source, path) {
    const insertions = parseSync(path, source).program.body.flatMap(marksFor);
    const code = insertions.reduceRight(
      (marked, [index, text]) => marked.slice(0, index) + text + marked.slice(index),
      source,
    );
    return { code, map: null };
  },
};
