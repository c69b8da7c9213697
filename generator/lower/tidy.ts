/** Reshapes a function's body as a kernel programmer would write it. None of this changes what it does. */
import type { Expression, Statement, StatementOf, Variable } from "./tree.js";
import { allParts, completes } from "./walk.js";

/** C spells `row.x += 1` with `row` twice, so a call within `row` is made once, beforehand. */
function tidyAssignment(statement: StatementOf<"assign">): Statement[] {
  const { target, operator, node, comment, spaced } = statement;
  if (!operator || target.kind !== "member" || !allParts([target]).some(({ kind }) => kind === "call")) {
    return [statement];
  }
  const { type } = target.object;
  const variable: Variable = { kind: "variable", name: "row", type, mutable: false };
  const object: Expression = { kind: "variable", variable, type, node };
  return [
    { kind: "declare", variable, value: target.object, node, comment, spaced },
    { ...statement, target: { ...target, object }, comment: [], spaced: false },
  ];
}

function tidyStatement(statement: Statement): Statement[] {
  switch (statement.kind) {
    case "assign":
      return tidyAssignment(statement);
    case "block":
      return [...tidyStatement({ ...statement, kind: "nothing" }), ...tidyBody(statement.body)];
    case "nothing":
      return statement.comment.length > 0 ? [statement] : [];
    case "loop":
      return [{ ...statement, body: tidyBody(statement.body) }];
    case "switch":
      return [
        { ...statement, clauses: statement.clauses.map((clause) => ({ ...clause, body: tidyBody(clause.body) })) },
      ];
    case "if": {
      const body = tidyBody(statement.body);
      const otherwise = tidyBody(statement.otherwise);
      return completes(body)
        ? [{ ...statement, body, otherwise }]
        : [{ ...statement, body, otherwise: [] }, ...otherwise];
    }
    default:
      return [statement];
  }
}

function tidyBody(body: readonly Statement[]): Statement[] {
  const statements = body.flatMap(tidyStatement);
  const last = statements.findIndex((statement) => !completes([statement]));
  return statements.filter(({ kind }, index) => last < 0 || index <= last || kind === "nothing");
}

/** Drops bare blocks, what cannot be reached, `else` after a jump, and a last bare `return`. */
export function tidy(body: readonly Statement[]): Statement[] {
  return tidyBody(body).flatMap((statement) =>
    statement.kind === "return" && !statement.value ? tidyStatement({ ...statement, kind: "nothing" }) : statement,
  );
}
