// What the user waits for has an analyst of its own, so that it never stands behind a long check.
import type { CancellationToken } from "vscode-languageserver";
import { Analyst, Unanswered } from "./analyst.js";
import type { Answer, Question, Services } from "./requests.js";

export type Asked = Exclude<keyof Services, "diagnose">;

/** How long a hover or a completion waits for the checker, before it makes do with the text. */
const CHECKER_SECONDS = 5;
const TEXT_SECONDS = 60;

export class Questions {
  private readonly analyst = new Analyst();
  private queue: Promise<unknown> = Promise.resolve();
  /** The files whose check is not worth waiting for. */
  private readonly slow = new Set<string>();

  constructor(
    private readonly settings: { checkSeconds: number },
    private readonly log: (message: string) => void,
  ) {}

  noteCheck(uri: string, seconds: number): void {
    if (seconds < CHECKER_SECONDS) this.slow.delete(uri);
    else if (seconds === Infinity) this.slow.add(uri);
  }

  ask<Name extends Asked>(
    service: Name,
    question: Omit<Question, "mayCheck">,
    token: CancellationToken,
  ): Promise<Answer<Name> | null> {
    const answer = this.queue.then(() => this.answer(service, question, token));
    this.queue = answer.catch(() => undefined);
    return answer as Promise<Answer<Name> | null>;
  }

  private async answer(
    service: Asked,
    question: Omit<Question, "mayCheck">,
    token: CancellationToken,
  ): Promise<unknown> {
    if (token.isCancellationRequested) return null;
    const { uri } = question.document;
    const mayCheck = (service === "hover" || service === "complete") && !this.slow.has(uri);
    const seconds = mayCheck ? Math.min(CHECKER_SECONDS, this.settings.checkSeconds) : TEXT_SECONDS;
    try {
      return await this.analyst.ask(service, { ...question, mayCheck }, seconds);
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
      this.log(`The request to ${service} in ${uri} ${error.message}.`);
      if (!mayCheck) return null;
      this.slow.add(uri);
      return this.answer(service, question, token);
    }
  }
}
