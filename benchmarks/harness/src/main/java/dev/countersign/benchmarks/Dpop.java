package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.NO_PROOFS;
import static dev.countersign.benchmarks.Contender.PROOFS_IN_MEMORY;
import static dev.countersign.benchmarks.Contender.PROOFS_IN_REDIS;

import java.net.http.HttpResponse;
import java.util.List;
import java.util.stream.IntStream;

/** The rotation with a new proof for each request, against the same with bearer tokens. */
final class Dpop {
    /** A proof is good for 60 s, in which a round's proofs must be signed, sent, and one of them sent again. */
    private static final int LONGEST_ROUND = 15;

    private final List<DpopClient> clients;
    private double bestRate;

    private Dpop(Issuer issuer) {
        clients = IntStream.range(0, Throughput.ROTATING_TOKENS)
                .mapToObj(number -> new DpopClient(issuer, number))
                .toList();
    }

    static void run(Lab lab) {
        if (lab.method.seconds() > LONGEST_ROUND) {
            throw new Failure("Proofs would expire in a round of more than " + LONGEST_ROUND + " s.");
        }
        Dpop dpop = new Dpop(lab.rsa);
        dpop.checkThatItVerifies(lab.get(PROOFS_IN_MEMORY));
        dpop.checkThatItVerifies(lab.get(PROOFS_IN_REDIS));
        Running.Work bearer = Throughput.sending(Throughput.rotating(lab));
        Running.Work work = (gateway, seconds) ->
                gateway.contender == NO_PROOFS ? bearer.on(gateway, seconds) : dpop.sendProofs(gateway, seconds);
        new Comparison(lab, "dpop", work, NO_PROOFS, PROOFS_IN_MEMORY, PROOFS_IN_REDIS)
                .print("1,000 RS256 tokens in rotation, with a new ES256 proof for each request", "bearer");
    }

    private void checkThatItVerifies(Running gateway) {
        DpopClient client = clients.get(0);
        requireRefusal(gateway, "a forged proof", client.token, Issuer.forged(client.newProof(), client.newProof()));
    }

    private Round sendProofs(Running gateway, int seconds) {
        TokenFile proofs = new TokenFile(Lab.FOLDER, "proofs", number -> {
            DpopClient client = clients.get((int) (number % clients.size()));
            return client.token + " " + client.newProof();
        });
        try {
            proofs.withAtLeast(Running.enoughFor(seconds, bestRate));
            Round round = gateway.start(Load.fresh(proofs, 0), seconds).get();
            bestRate = Math.max(bestRate, round.rate());
            // From the middle: wrk drops the first line, and the round's end cuts off the last ones.
            String[] used = proofs.line((round.answers() + 1) / 2).split(" ", 2);
            requireRefusal(gateway, "a replayed proof", used[0], used[1]);
            return round;
        } finally {
            proofs.delete();
        }
    }

    private static void requireRefusal(Running gateway, String what, String token, String proof) {
        HttpResponse<String> response = Http.send(
                Http.to(gateway.target).header("Authorization", "DPoP " + token).header("DPoP", proof));
        if (response.statusCode() != 401 || !response.body().contains("\"dpop_invalid\"")) {
            throw new Failure("%s responds to %s with %d %s."
                    .formatted(gateway.contender, what, response.statusCode(), response.body()));
        }
    }
}
