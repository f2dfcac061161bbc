// Talks to the API. The page asks for each status after it has the last, so old ones never queue up.

const TOKEN_KEY = "ppas-console-token";
const RETRY_SECONDS = 0.5;
const seconds = () => performance.now() / 1000;
const sleep = (time) => new Promise((resolve) => setTimeout(resolve, 1000 * time));

class Refusal extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

class Client {
  status = null;
  trouble = null; // the Refusal that met the last request for a status
  outdated = new Map(); // since when each document could not be renewed
  #takenAt = { steady: -Infinity, wall: -Infinity }; // the steady clock stops while a tablet sleeps
  #token = sessionStorage.getItem(TOKEN_KEY);

  // No younger than the status on show: the whole time on the network is counted.
  get age() {
    return Math.max(seconds() - this.#takenAt.steady, Date.now() / 1000 - this.#takenAt.wall);
  }

  get isLive() {
    return this.status !== null && !this.trouble && this.age < this.status.stale_after;
  }

  get hasToken() {
    return Boolean(this.#token);
  }

  useToken(token) {
    sessionStorage.setItem(TOKEN_KEY, (this.#token = token));
  }

  signOut() {
    sessionStorage.clear();
    location.reload();
  }

  async request(path, { method = "GET", body, patience = 30 } = {}) {
    const headers = { ...(this.#token && { Authorization: `Bearer ${this.#token}` }), ...(body && { "Content-Type": "application/json" }) };
    const options = { method, headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(1000 * patience) };
    const response = await fetch(`api/v1/${path}`, options).catch(() => {
      throw new Refusal("no_console", "the console does not answer");
    });
    if (response.ok) return response;
    const refusal = await response.json().catch(() => ({ error: "no_console", message: `the server says ${response.status}` }));
    throw new Refusal(refusal.error, refusal.message);
  }

  async get(path, patience) {
    return (await this.request(path, { patience })).json();
  }

  // Calls back after every status and every failure, for good. A hidden tab asks for nothing.
  async follow(onNews) {
    for (;;) {
      while (document.hidden) await sleep(0.1);
      const [steady, wall] = [seconds(), Date.now() / 1000];
      try {
        const status = await this.get(`status?after=${this.status?.serial ?? 0}`, 5);
        const lead = status.waited - status.age;
        [this.status, this.trouble, this.#takenAt] = [status, null, { steady: steady + lead, wall: wall + lead }];
      } catch (error) {
        this.trouble = error instanceof Refusal ? error : new Refusal("no_console", "the answer was cut off");
      }
      onNews();
      if (this.trouble) await sleep(RETRY_SECONDS);
    }
  }

  // Keeps a document that changes seldom up to date, by the serial that each status has for it.
  async followDocument(name, pause, onDocument, isWanted = () => true) {
    for (let known = 0; ; await sleep(0.05)) {
      const serial = this.status?.[`${name}_serial`];
      if (!isWanted()) {
        known = 0;
        this.outdated.delete(name);
      }
      if (!this.isLive || !serial || serial === known || !isWanted()) continue;
      const fetched = await this.get(name).catch(() => {
        if (!this.outdated.has(name)) this.outdated.set(name, this.status.taken_at);
      });
      if (fetched) {
        known = serial;
        this.outdated.delete(name);
        await onDocument(fetched);
      }
      await sleep(fetched ? pause : RETRY_SECONDS);
    }
  }
}
