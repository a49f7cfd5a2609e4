// Everything from the daemon goes in as text, but for the chart, which it draws and escapes itself.
const $ = (id) => document.getElementById(id);
const POLL_MS = 500, CHART_MS = 2000, READINESS_MS = 5000, LOST_MS = 2500;
const state = { token: sessionStorage.getItem("token"), sort: "worst", reverse: false, chosen: "", view: null, heardAt: 0, chartAt: 0, assessedAt: 0, beforeOpen: null, asked: 0 };

const count = (n) => Number(n).toLocaleString("en-US");
const dollars = (amount, digits = 0) => Number(amount).toLocaleString("en-US", { style: "currency", currency: "USD", maximumFractionDigits: digits });
const clock = (time) => time.slice(11, 19);
const words = (code) => code.replaceAll("_", " ");

async function call(path, body) {
  const response = await fetch(path, {
    method: body ? "POST" : "GET", body: JSON.stringify(body), headers: { Authorization: `Bearer ${state.token}` },
    signal: AbortSignal.timeout(body ? 30000 : LOST_MS),
  });
  if (response.ok) return response;
  if (response.status === 401) signOut("The token is wrong, or has been removed.");
  throw new Error((await response.json()).error);
}

function signOut(why) {
  sessionStorage.removeItem("token");
  state.token = null;
  $("confirm").close();
  $("desk").hidden = true;
  $("signin").hidden = false;
  $("refused").textContent = why;
  $("token").focus();
}

async function refresh() {
  if (!state.token) return;
  const asked = ++state.asked;
  const query = new URLSearchParams({ sort: state.sort, search: $("search").value, ...(state.reverse && { reverse: 1 }) });
  try {
    const view = await (await call(`page/view?${query}`)).json();
    if (asked !== state.asked) return;
    Object.assign(state, { view, heardAt: Date.now() });
    draw(view);
    if (state.chosen && view.role !== "standby" && Date.now() - state.chartAt > CHART_MS) await drawChart();
    if ($("readiness").open && Date.now() - state.assessedAt > READINESS_MS) drawReadiness();
  } catch {
    if (state.token && Date.now() - state.heardAt > 2 * POLL_MS) drawLost();
  }
}

function announce(tone, text) {
  $("signin").hidden = true;
  $("desk").hidden = false;
  $("banner").className = tone;
  if ($("verdict").textContent !== text) $("verdict").textContent = text;
  document.title = [text.split(/[.:]/)[0], state.view?.node, "Quotekeeper"].filter(Boolean).join(" · ");
}

function drawLost() {
  document.body.classList.add("lost");
  const since = state.heardAt ? ` What is shown is from ${new Date(state.heardAt).toLocaleTimeString()}.` : "";
  announce("bad", `✕ CONNECTION LOST. The daemon does not answer, and its orders may still be live.${since}`);
}

// Missing data, doubts, newer files and the cluster's troubles are added to whatever else the banner says, and never leave it green.
function verdict(v) {
  if (v.role === "standby") return standing(v);
  const [tone, text] = compliance(v);
  const warning = [
    v.no_data_warning && `NO MARKET DATA. ${v.no_data_warning}`,
    v.first_doubt && `${count(v.positions_in_doubt)} ${v.positions_in_doubt === 1 ? "POSITION" : "POSITIONS"} IN DOUBT. ${v.first_doubt}.`,
    v.list_warning && `BAD LIST. ${v.list_warning}.`,
    v.newer_files_warning && `RELOAD DUE. ${v.newer_files_warning}`,
    concerns(v),
  ].filter(Boolean).join(" ");
  if (!warning) return [tone, text];
  if (tone === "bad") return [tone, `${text} ${warning}`];
  if (v.no_data_warning) return ["bad", `✕ ${warning}${v.state === "fallback" ? ` On pegs: ${v.reason}.` : ""}`];
  return ["wary", `▲ ${warning} ${tone === "good" ? "No side is in breach." : text.slice(2)}`];
}

const concerns = (v) => v.cluster_warnings?.length ? `CLUSTER: ${v.cluster_warnings.map((c) => c.text).join("; ")}.` : "";

// A standby cannot say whether the desk is compliant, so its banner is never green.
function standing(v) {
  const led = v.leader ? `Node ${v.leader} leads: see its console for the quotes.` : v.quorum ? "NO NODE LEADS." : "It cannot tell who leads.";
  const trouble = v.journal_failure ? `JOURNAL FAILED. ${v.journal_failure}` : concerns(v) || (v.standby_ready ? "" : "It is not ready to take over.") || (v.feed_live ? "" : "It has no market data.");
  return [!v.leader || v.journal_failure ? "bad" : trouble ? "wary" : "standby", `◇ STANDBY. ${led} ${trouble}`.trim()];
}

function compliance(v) {
  const breach = v.sides_in_breach ? `${count(v.sides_in_breach)} of ${count(v.sides_owed)} sides in breach` : "";
  const stopped = { killed: "KILLED", self_halted: "SELF-HALTED", stopping: "STOPPING" }[v.state];
  if (v.journal_failure) return ["bad", `✕ JOURNAL FAILED. ${v.journal_failure}`];
  if (stopped) return ["bad", `■ ${stopped}: ${v.reason}. ${count(v.open_orders)} orders open.`];
  if (v.reason && (v.state === "disconnected" || v.state === "closed" && v.ports_disputed)) return ["bad", `✕ ${breach ? `NOT COMPLIANT: ${breach}` : "NOT QUOTING"} (${words(v.state)}): ${v.reason}.`];
  if (breach) return ["bad", `✕ NOT COMPLIANT: ${breach}${v.state === "quoting" ? "" : ` (${words(v.state)})`}.`];
  if (v.state === "waiting") return ["", `○ Waiting ${v.reason}.`];
  if (v.state === "closed") return ["", "○ Market closed. No quote is owed."];
  if (v.state === "fallback") return ["wary", `▲ Compliant on pegs: ${v.reason}.`];
  if (v.state !== "quoting") return ["bad", `✕ NOT QUOTING: ${words(v.state)}.`];
  if (v.stopped) return ["wary", `▲ ${count(v.stopped)} symbols stopped. No side is in breach.`];
  return ["good", v.sides_owed ? `✓ Compliant: all ${count(v.sides_owed)} sides covered.` : "✓ Ready. No quote is owed yet."];
}

function item(text, bad) {
  return Object.assign(document.createElement("li"), { textContent: text, className: bad ? "bad" : "" });
}

function draw(v) {
  document.body.classList.remove("lost");
  const leads = v.role !== "standby";
  document.body.classList.toggle("standby", !leads);
  Object.assign($("node"), { hidden: !v.role, textContent: `Node ${v.node}: ${v.role}` });
  announce(...verdict(v));
  const check = (well, text) => item(`${well ? "✓" : "✕"} ${text}`, !well);
  $("health").replaceChildren(
    item(v.state === "waiting" || !leads ? v.venue : `${clock(v.time)} ET, ${v.venue}`),
    ...(v.role ? [check(v.standby_ready && !v.alone, `Node ${v.place}`), check(v.quorum, "etcd")] : []),
    check(v.feed_live, v.feed_live ? "Feed live" : `Feed lost, last heard ${Math.round(v.feed_age_ms / 1000)} s ago`),
    ...(leads ? [check(v.ports_up === v.ports, `Venue: ${v.ports_up} of ${v.ports} ports up`)] : []),
    ...(leads && v.drop_copies || []).map((drop) => check(drop.up, `Drop copy ${drop.name} ${drop.up ? "up" : `down: ${drop.reason ?? "not logged on, or catching up"}`}`)),
    check(!v.journal_failure, "Journal"),
    ...(leads ? [item(`${count(v.open_orders)} orders open`), item(`P&L ${dollars(v.usage.profit)}`)] : []),
    ...(v.unwinding ? [item(`${count(v.unwinding)} unwinding`)] : []),
    item(`${v.operator.name} (${v.operator.role})`));
  $("limits").replaceChildren(...v.limits.map((use) => {
    const share = Math.max(use.value / use.limit, 0);
    const li = item(`${words(use.code)} ${dollars(use.value)}, ${Math.floor(100 * share)}%`, share >= 0.8);
    li.title = `of ${dollars(use.limit)}`;
    li.prepend(Object.assign(document.createElement("meter"), { value: share, high: 0.8, optimum: 0 }));
    return li;
  }));
  for (const name of ["fills", "denials", "breaches"]) {
    $(name).replaceChildren(...(v[name] ?? []).map((line) => item(`${clock(line.time)} ${line.symbol} ${line.text}`)));
  }
  // It opens and shuts by itself only at the turn, so that a person's choice stands.
  if (state.beforeOpen !== v.before_open) $("readiness").open = state.beforeOpen = v.before_open;
  state.chosen ||= v.symbols[0]?.symbol ?? "";
  drawRows(v);
  drawButtons(v);
}

// Rows are kept and moved, so that the keyboard's place survives a refresh.
function drawRows(v) {
  const body = $("rows"), focused = document.activeElement;
  const old = new Map([...body.rows].map((row) => [row.dataset.symbol, row]));
  v.symbols.forEach((s, i) => {
    const row = old.get(s.symbol) ?? $("row").content.firstElementChild.cloneNode(true);
    drawRow(row, s);
    if (body.rows[i] !== row) body.insertBefore(row, body.rows[i] ?? null);
  });
  while (body.rows.length > v.symbols.length) body.lastElementChild.remove();
  if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
  $("count").textContent = v.matching > v.symbols.length ? `The first ${v.symbols.length} of ${count(v.matching)} symbols` : `${count(v.matching)} symbols`;
  for (const button of document.querySelectorAll("[data-sort]")) {
    button.parentElement.ariaSort = button.dataset.sort !== state.sort ? null : state.reverse ? "descending" : "ascending";
  }
}

const figures = ({ low = 0, high = 0 }) => low === high ? count(low) : `${count(low)} to ${count(high)}`;
const doubtText = (doubt) => `In doubt: ${doubt.cause} (${doubt.blind ? "no figure can be trusted; last known " : ""}${figures(doubt)} shares)`;

function drawRow(row, s) {
  const set = (selector, text) => { row.querySelector(selector).textContent = text; };
  const broken = [s.bid, s.offer].find((quote) => quote.breach);
  row.dataset.symbol = s.symbol;
  row.className = `${broken || s.no_data || s.state === "self_halted" ? "bad" : s.doubt ? "wary" : ""} ${s.symbol === state.chosen ? "chosen" : ""}`;
  set("button", s.symbol);
  const notes = [broken ? `✕ ${broken.cause || broken.breach}` : words(s.state), s.unwinding && "unwinding", s.doubt && `▲ in doubt: ${s.doubt.cause}`];
  set(".state", notes.filter(Boolean).join(", "));
  set(".position", s.doubt ? `${figures(s.doubt).replace(" to ", "\nto ")}?` : count(s.position));
  set(".profit", dollars(s.profit));
  for (const side of ["bid", "offer"]) {
    const quote = s[side], mark = row.querySelector(`.${side} i`);
    set(`.${side}-price`, quote.type === "peg" ? "peg" : quote.price ?? "none");
    set(`.${side} span`, quote.type === "limit" ? `${Number(quote.away).toFixed(1)}/${quote.limit}%` : "");
    mark.hidden = quote.type !== "limit";
    mark.style.setProperty("--at", `${93 * Math.min(Math.max(quote.away / quote.limit, 0), 1)}%`);
  }
}

function drawButtons(v) {
  const chosen = v.symbols.find((s) => s.symbol === state.chosen);
  const stopped = (s) => s?.state === "killed" || s?.state === "self_halted";
  $("fallback").textContent = v.fallback_forced ? "Leave pegs" : "Go to pegs";
  $("resume").hidden = !stopped(v);
  $("chosen").textContent = state.chosen;
  $("doubt").textContent = chosen?.doubt ? doubtText(chosen.doubt) : "";
  $("flatten").textContent = `Flatten ${state.chosen}`;
  $("kill-symbol").textContent = `Kill ${state.chosen}`;
  $("resume-symbol").textContent = `Resume ${state.chosen}`;
  $("resume-symbol").hidden = !stopped(chosen) || stopped(v);
  for (const id of ["kill", "resume", "fallback", "flatten", "kill-symbol", "resume-symbol"]) {
    $(id).disabled = v.operator.role === "viewer" || v.role === "standby" && id !== "kill";
  }
}

async function drawChart() {
  const symbol = state.chosen;
  state.chartAt = Date.now();
  const drawing = await call(`page/chart?${new URLSearchParams({ symbol })}`).then((r) => r.text(), () => "");
  if (symbol === state.chosen) $("chart").innerHTML = drawing;
}

async function drawReadiness() {
  state.assessedAt = Date.now();
  const unknown = (error) => ({ headline: `Not known: ${error.message}`, sections: [], warnings: [] });
  const { headline, sections, warnings } = await call("page/readiness").then((r) => r.json()).catch(unknown);
  $("headline").textContent = headline;
  $("assessment").replaceChildren(...sections.map(({ heads, lines }) => {
    const table = document.createElement("table"), body = table.createTBody();
    const fill = (row, tag, cells) => row.append(...cells.map((textContent) => Object.assign(document.createElement(tag), { textContent })));
    fill(table.createTHead().insertRow(), "th", heads);
    for (const { cells, trouble } of lines) fill(Object.assign(body.insertRow(), { className: trouble ? "wary" : "" }), "td", cells);
    return table;
  }));
  $("warnings").replaceChildren(...warnings.map((text) => item(text)));
}

function confirmThen(question, label, path, body) {
  $("question").textContent = question;
  $("proceed").textContent = label;
  $("proceed").className = path === "kill" ? "danger" : "";
  $("failure").textContent = $("reason").value = "";
  $("confirm").firstElementChild.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const { warnings, role } = await (await call(`api/${path}`, { ...body, reason: $("reason").value })).json();
      // A flatten may be taken and yet do nothing for now, and a standby's kill may have reached no leader.
      if ((path === "flatten" || role === "standby") && warnings.length) $("failure").textContent = `Recorded, but: ${warnings.join("\n")}`;
      else $("confirm").close();
      refresh();
    } catch (error) {
      $("failure").textContent = `Not confirmed: ${error.message}`;
    }
  };
  $("confirm").showModal();
}

$("kill").onclick = () => confirmThen("Cancel every order, and stop quoting?", "Kill desk", "kill", {});
$("resume").onclick = () => confirmThen("Start quoting again?", "Resume", "resume", {});
$("kill-symbol").onclick = () => confirmThen(`Cancel every order in ${state.chosen}?`, `Kill ${state.chosen}`, "kill", { symbol: state.chosen });
$("resume-symbol").onclick = () => confirmThen(`Quote ${state.chosen} again?`, "Resume", "resume", { symbol: state.chosen });
$("flatten").onclick = () => confirmThen(`Join the market in ${state.chosen} until its position is flat?`, `Flatten ${state.chosen}`, "flatten", { symbol: state.chosen });
$("fallback").onclick = () => confirmThen(`${$("fallback").textContent}?`, $("fallback").textContent, "fallback", { on: !state.view.fallback_forced });
$("back").onclick = () => $("confirm").close();
$("search").oninput = ({ target }) => {
  if (target.value.startsWith("/")) target.value = target.value.slice(1);
  refresh();
};

$("signin").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", state.token = $("token").value.trim());
  $("token").value = "";
  refresh();
};

$("symbols").onclick = ({ target }) => {
  const { sort } = target.dataset, symbol = target.closest("tr")?.dataset.symbol;
  if (sort) Object.assign(state, { sort, reverse: sort === state.sort && !state.reverse });
  if (symbol) Object.assign(state, { chosen: symbol, chartAt: 0 });
  if (sort || symbol) refresh();
};

document.onkeydown = (event) => {
  const row = event.target.closest("tbody tr"), inSearch = event.target === $("search");
  const next = { ArrowDown: inSearch ? $("rows").rows[0] : row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  const target = event.key === "/" && !event.target.matches("input") ? $("search") : next?.querySelector("button");
  if (target) {
    event.preventDefault();
    target.focus();
  }
};

if (!state.token) signOut("");
for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
