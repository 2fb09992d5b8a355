package dev.countersign.auth.request;

import org.springframework.stereotype.Component;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.deser.std.DelegatingDeserializer;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.util.TokenBuffer;

/** Has {@link BodyShape} check the JSON of each of this service's records before Spring's mapper binds it. */
@Component
final class MisspeltFields extends SimpleModule {
    private static final long serialVersionUID = 1L;

    MisspeltFields() {
        super("MisspeltFields");
        setDeserializerModifier(new OwnRecords());
    }

    private static final class OwnRecords extends ValueDeserializerModifier {
        private static final long serialVersionUID = 1L;

        @Override
        public ValueDeserializer<?> modifyDeserializer(
                DeserializationConfig config, BeanDescription.Supplier bean, ValueDeserializer<?> binder) {
            Class<?> type = bean.getBeanClass();
            return type.isRecord() && type.getName().startsWith("dev.countersign.auth.")
                    ? new Checking(binder, new BodyShape(type))
                    : binder;
        }
    }

    private static final class Checking extends DelegatingDeserializer {
        private final BodyShape shape;

        Checking(ValueDeserializer<?> binder, BodyShape shape) {
            super(binder);
            this.shape = shape;
        }

        @Override
        protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> binder) {
            return new Checking(binder, shape);
        }

        @Override
        public Object deserialize(JsonParser parser, DeserializationContext context) {
            if (!parser.isExpectedStartObjectToken()) {
                return super.deserialize(parser, context);
            }
            try (TokenBuffer body = context.bufferAsCopyOfValue(parser);
                    JsonParser toCheck = body.asParserOnFirstToken(context);
                    JsonParser toBind = body.asParserOnFirstToken(context)) {
                shape.check(toCheck, false);
                return super.deserialize(toBind, context);
            }
        }
    }
}
