/** Which application started which. engine_family.c is the same in C. */
import type { Application } from "./world.js";

/** The children of one application. They reach it through this, so that all of them can be handed on at once. */
export interface Brood {
  /** Undefined when no ancestor lives. */
  parent: Application | undefined;
  readonly members: Set<Application>;
}

export function parentOf(app: Application): Application | undefined {
  return app.siblings?.parent;
}

function leaveSiblings(app: Application): void {
  const { siblings } = app;
  if (!siblings) return;
  siblings.members.delete(app);
  if (siblings.members.size === 0 && siblings.parent) siblings.parent.children = undefined;
  app.siblings = undefined;
}

function join(app: Application, brood: Brood): void {
  app.siblings = brood;
  brood.members.add(app);
}

function isOrDescendsFrom(app: Application, ancestor: Application): boolean {
  // A newcomer has no children, so a long line of forks is not walked again for each.
  if (!ancestor.children) return app === ancestor;
  for (let elder: Application | undefined = app; elder; elder = parentOf(elder)) if (elder === ancestor) return true;
  return false;
}

/** A parent that would close a cycle counts as none. */
export function setParent(app: Application, parent: Application | undefined): void {
  if (parent === parentOf(app)) return;
  leaveSiblings(app);
  if (!parent || isOrDescendsFrom(parent, app)) return;
  parent.children ??= { parent, members: new Set() };
  join(app, parent.children);
}

/** An application ends, and its children pass to its parent. Only the smaller of the two broods is moved. */
export function leaveFamily(app: Application): void {
  const heir = parentOf(app);
  leaveSiblings(app);
  let kept = app.children;
  if (!kept) return;
  let merged = heir?.children;
  if (merged && merged.members.size > kept.members.size) [kept, merged] = [merged, kept];
  for (const member of merged?.members ?? []) join(member, kept);
  kept.parent = heir;
  if (heir) heir.children = kept;
}
