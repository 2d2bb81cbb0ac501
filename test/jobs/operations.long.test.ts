import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { beforeAll, expect } from "vitest";
import {
  croupier,
  prepareRedis,
  startApi,
  startWorker,
  temporaryFolder,
  until,
  waitingTest,
} from "../support/processes.js";
import { useServer } from "../support/server.js";
import { clientOf, describeWithRedis, startCluster, startClusterWithoutApi } from "./cluster.js";
import { startProxy } from "./proxy.js";
import { call, endless, long, market, small, untimed, VARIED } from "./requests.js";

const portfolioOf = (count, paths) => ({
  kind: "portfolio",
  request: {
    market,
    trades: Array.from({ length: count }, (_, id) => ({ id, product: { ...call, strike: 50 + id / 20 } })),
    simulation: { sampler: "pseudo", techniques: [], paths },
  },
});

describeWithRedis("jobs on a Redis as it is really run", () => {
  const oneMachine = useServer();
  let expected = {};
  beforeAll(async () => {
    expected = untimed(await oneMachine.price(long.request));
  });

  waitingTest("follow a failover that leaves the old connections open", async () => {
    const cluster = await startClusterWithoutApi({}, { masterauth: "open-sesame", "repl-diskless-sync-delay": 0 });
    const standby = await prepareRedis({ masterauth: "open-sesame" });
    await standby.start();
    const [older, newer, proxy] = [cluster.client(), clientOf(standby.url), await startProxy(cluster.port)];
    await newer.replicaof("127.0.0.1", cluster.port);
    [cluster.api] = await Promise.all([startApi({ REDIS_URL: proxy.url }), startWorker({ REDIS_URL: proxy.url })]);
    const id = await cluster.submit(long);
    await cluster.reached(id, 0.1);
    await until(() => newer.exists(`croupier:job:${id}`));

    await newer.replicaof("NO", "ONE");
    await older.replicaof("127.0.0.1", standby.port);
    await cluster.gauge("job_store_up", 0);
    proxy.target = standby.port;
    expect(await cluster.result(id)).toEqual(expected);
    await cluster.result(await cluster.submit(small));
    await Promise.all([cluster.gauge("job_store_up", 1), cluster.gauge("job_workers", 1)]);
  });

  waitingTest("go on when a worker's connections fall silent, and it is not counted meanwhile", async () => {
    const cluster = await startCluster();
    const proxy = await startProxy(cluster.port);
    await startWorker({ REDIS_URL: proxy.url });
    const id = await cluster.submit(long);
    await cluster.reached(id, 0.05);
    proxy.silence((sent) => /bzpopmin|subscribe/.test(sent));
    await cluster.reached(id, 0.5);

    proxy.isBlocked = true;
    proxy.silence();
    await Promise.all([cluster.gauge("job_workers", 0), cluster.gauge("jobs_running", 0)]);
    proxy.isBlocked = false;
    expect(await cluster.result(id)).toEqual(expected);
    await cluster.gauge("job_workers", 1);
  });

  waitingTest("are taken by a worker that was idle through an outage", async () => {
    const cluster = await startCluster();
    const worker = await cluster.addWorker();
    await cluster.result(await cluster.submit(small));
    await cluster.redis.stop();
    await worker.says(/ECONNREFUSED/);
    await cluster.startRedis();
    await cluster.gauge("job_workers", 1);
    const redis = cluster.client();
    await redis.config("RESETSTAT");
    // Each wait for work that ends in time is followed by a look at the queue.
    await until(async () => /cmdstat_rpoplpush:calls=([6-9]|\d\d)/.test(await redis.info("commandstats")));
    await cluster.result(await cluster.submit(VARIED["a portfolio"]));
  });

  waitingTest("are handed over by a worker that can no longer hear their sums", async () => {
    const cluster = await startCluster();
    const proxy = await startProxy(cluster.port);
    const deaf = await startWorker({ REDIS_URL: proxy.url });
    const id = await cluster.submit(long);
    await deaf.says(/job taken/);
    proxy.isBlocked = true;
    proxy.silence((sent) => /subscribe/.test(sent));
    await cluster.gauge("job_workers", 0);
    await cluster.addWorker();
    expect(await cluster.result(id)).toEqual(expected);
    expect(deaf.output.match(/job (taken|given up)/g)).toEqual(["job taken", "job given up"]);
  });

  waitingTest("run under a restricted user, and wait without spinning while it may not do enough", async () => {
    const cluster = await startClusterWithoutApi();
    const redis = cluster.client();
    const allow = (...rules) => redis.acl("SETUSER", "desk", ...rules);
    await allow("on", ">open-sesame", "~croupier:*", "&croupier:*", "+@all", "-@dangerous");
    const env = { REDIS_URL: cluster.env.REDIS_URL.replace("//:", "//desk:") };
    cluster.api = await startApi(env);
    const worker = await startWorker(env);
    const job = VARIED["early exercise"];
    expect(await cluster.result(await cluster.submit(job))).toEqual(untimed(await oneMachine.price(job.request)));
    expect(worker.output + cluster.api.output).not.toMatch("NOPERM");

    await allow("resetchannels");
    await cluster.gauge("job_workers", 0);
    await allow("&croupier:*", "-@scripting");
    await cluster.gauge("job_store_up", 0);
    await redis.config("RESETSTAT");
    const refused = async (command) =>
      Number(new RegExp(`_${command}:.*rejected_calls=(\\d+)`).exec(await redis.info("commandstats"))?.[1] ?? 0);
    // Both upkeep and roll calls send EVAL once a second, which makes them the clock for BullMQ's EVALSHA.
    await until(async () => (await refused("eval")) >= 6);
    expect(await refused("evalsha")).toBeLessThan(10 * (await refused("eval")));
    await allow("+@scripting", "-@dangerous");
    await cluster.result(await cluster.submit(small));
    await allow("-@scripting");
    expect(await worker.stop()).toBe(0);
  });

  waitingTest("shed their journal when Redis runs out of memory", async () => {
    const cluster = await startCluster({}, { maxmemory: "6mb" });
    const worker = await cluster.addWorker();
    const job = portfolioOf(2000, 65_536);
    const answer = await cluster.result(await cluster.submit(job));
    expect(worker.output + cluster.api.output).toMatch("journals were shed");
    expect(answer).toEqual(untimed(await oneMachine.ask(job.kind, job.request)));
  });

  waitingTest("are refused as full while there is still room to run those accepted", async () => {
    const cluster = await startCluster({ JOB_RETENTION_COUNT: "1" }, { maxmemory: "4mb" });
    const job = portfolioOf(1000, 256);
    const answers = [];
    await until(async () => answers[answers.push(await cluster.api.send("POST", "/v1/jobs", job)) - 1].status !== 202);
    expect(answers.pop()).toMatchObject({ status: 503, body: { detail: expect.stringMatching("is full") } });
    expect(answers.length).toBeGreaterThan(1);
    await cluster.addWorker();
    await Promise.all([cluster.gauge("jobs_queued", 0), cluster.gauge("jobs_running", 0)]);

    const id = await cluster.submit(endless);
    await cluster.reached(id, 1e-9);
    await cluster.client().config("SET", "maxmemory", 1);
    await cluster.gauge("job_store_up", 0);
    expect((await cluster.api.send("POST", "/v1/jobs", small)).body.detail).toMatch("is full");
    expect((await cluster.ask("DELETE", `/v1/jobs/${id}`)).body.status).toBe("cancelled");
    await cluster.client().config("SET", "maxmemory", "4mb");
    await cluster.result(await cluster.submit(small));
  });

  waitingTest("name the server on every connection over TLS", async () => {
    const cluster = await startCluster();
    const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(temporaryFolder(), name));
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost";
    execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
    const names = [];
    const proxy = await startProxy(cluster.port, (onClient) =>
      createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (client) => {
        names.push(client.servername);
        onClient(client);
      }),
    );
    await startWorker({ REDIS_URL: `rediss://:open-sesame@localhost:${proxy.port}`, NODE_EXTRA_CA_CERTS: cert });
    await cluster.result(await cluster.submit(small));
    expect(new Set(names)).toEqual(new Set(["localhost"]));
  });

  waitingTest("stay in their database, and never fall back on database 0", async () => {
    const { url, start } = await prepareRedis();
    const missing = { REDIS_URL: `${url}/99`, PORT: "0" };
    const early = await startApi(missing);
    await start();
    await early.says(/DB index is out of range/);
    expect((await early.send("POST", "/v1/jobs", small)).status).toBe(503);
    expect(await early.metric("croupier_job_store_up")).toBe(0);
    for (const late of [croupier([], missing), croupier(["worker"], missing)])
      expect([await late.exited, late.output]).toEqual([1, expect.stringMatching("croupier: REDIS_URL must be")]);

    const api = await startApi({ REDIS_URL: `${url}/3` });
    await until(async () => (await api.send("POST", "/v1/jobs", small)).status === 202);
    expect((await clientOf(url).info("keyspace")).match(/db\d+/g)).toEqual(["db3"]);
  });
});
