package dev.countersign.service.http;

import dev.countersign.service.errors.ProblemHandler;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;

/** The server answers what it cannot parse before any filter runs, with an empty body. This gives it a problem. */
@Sharable
final class UnreadableRequests extends ChannelOutboundHandlerAdapter {
    private final ProblemHandler problems;

    UnreadableRequests(ProblemHandler problems) {
        this.problems = problems;
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) throws Exception {
        if (message instanceof FullHttpResponse bare
                && bare.status().code() >= 400
                && bare.status().code() < 500
                && !bare.content().isReadable()
                && !bare.headers().contains(RequestIds.HEADER)) {
            super.write(context, withProblem(bare), promise);
        } else {
            super.write(context, message, promise);
        }
    }

    private FullHttpResponse withProblem(FullHttpResponse bare) {
        Refusal refusal = Code.forStatus(bare.status().code()) == Code.TOO_LARGE
                ? new Refusal(Code.TOO_LARGE, "The request's address or headers are larger than this service accepts.")
                : Refusal.invalid("request", "is not well-formed HTTP; check the escapes in its address");
        Problem problem = new Problem(refusal, RequestIds.create());
        problems.record(problem, "an unreadable request", refusal);
        FullHttpResponse answer = bare.replace(Unpooled.wrappedBuffer(problem.body()));
        bare.release();
        answer.setStatus(HttpResponseStatus.valueOf(problem.status()));
        problem.headers().forEach(answer.headers()::set);
        HttpUtil.setTransferEncodingChunked(answer, false);
        HttpUtil.setContentLength(answer, answer.content().readableBytes());
        return answer;
    }
}
