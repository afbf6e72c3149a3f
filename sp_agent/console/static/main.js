// The handler's console. To add a page, write its module and list it here.
import { latestPage, planPage, plansPage, sheetPage, sheetsPage } from "handler/plan-pages.js";
import { sentInRunPage, sentPage } from "handler/sent-page.js";
import { startConsole } from "shared/shell.js";

startConsole({
  pages: [latestPage, plansPage, planPage, sheetsPage, sheetPage, sentPage, sentInRunPage],
  who: (me) => me.handler ?? "Handler",
});
