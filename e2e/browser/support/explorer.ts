import { expect, type Page } from "@playwright/test";

/** The explorer as its user sees it. */
export class Explorer {
  constructor(readonly page: Page) {}

  button(name: string) {
    return this.page.getByRole("button", { name, exact: true });
  }

  control(label: string) {
    return this.page.getByLabel(label, { exact: true });
  }

  async settled(): Promise<void> {
    await expect(this.control("Rows")).toHaveAttribute("aria-busy", "false");
  }

  async open(url: string, choice: Record<string, string> = {}): Promise<void> {
    await this.page.goto(`${url}/#${new URLSearchParams(choice)}`);
    await this.settled();
  }

  async press(name: string): Promise<void> {
    await this.button(name).click();
    await this.settled();
  }

  async pick(label: string, option: string): Promise<void> {
    await this.control(label).selectOption(option);
    await this.settled();
  }

  async run(edits: { query?: string; variables?: object | string }): Promise<void> {
    const { query, variables } = edits;
    if (query) await this.control("Query").fill(query);
    if (variables)
      await this.control("Variables").fill(typeof variables === "string" ? variables : JSON.stringify(variables));
    await this.press("Run");
  }

  options(label: string): Promise<string[]> {
    return this.control(label).locator("option").allTextContents();
  }

  headings(): Promise<string[]> {
    return this.page.locator("th").allTextContents();
  }

  async column(name: string): Promise<string[]> {
    const index = (await this.headings()).indexOf(name);
    expect(index, `the column ${name}`).toBeGreaterThanOrEqual(0);
    return this.page.locator(`td:nth-child(${index + 1})`).allTextContents();
  }

  /** The paging buttons that can be pressed. */
  moves(): Promise<string[]> {
    return this.page.getByRole("navigation").getByRole("button", { disabled: false }).allTextContents();
  }
}
