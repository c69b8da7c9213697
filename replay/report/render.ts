import Handlebars from "handlebars";
import type { Report } from "./report.js";

const PAGE = '<!doctype html><meta name="generator" content="acfs report"><h1>{{title}}</h1><p>{{headline}}</p>';

export function renderReport(report: Report): string {
  return Handlebars.compile(PAGE)(report);
}
