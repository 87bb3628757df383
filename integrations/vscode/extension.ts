// Starts `lusyn lsp`, which does all the work.

import { commands, window, workspace, type ExtensionContext } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** Starts and stops wait for each other, so that there is never a second server. */
let turn: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  const outputChannel = window.createOutputChannel("Lusyn");
  const start = async (): Promise<void> => {
    const settings = workspace.getConfiguration("lusyn");
    const command = settings.get("path", "lusyn");
    const server = { command, args: ["lsp", ...settings.get<string[]>("flags", [])] };
    const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "lustre" }));
    client = new LanguageClient("lusyn", "Lusyn", server, { documentSelector, outputChannel });
    await client.start().catch(() => {
      void window.showErrorMessage(`Lusyn cannot start \`${command} lsp\`. Check the settings lusyn.path and lusyn.flags.`);
    });
  };
  const restart = (): Promise<void> => (turn = turn.then(stop).then(start));
  context.subscriptions.push(
    outputChannel,
    commands.registerCommand("lusyn.restart", restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("lusyn") && restart()),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return turn.then(stop);
}

async function stop(): Promise<void> {
  // A server that has failed cannot be stopped, and need not be.
  await client?.dispose().catch(() => {});
  client = undefined;
}
