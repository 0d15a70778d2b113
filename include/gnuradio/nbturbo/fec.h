/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_FEC_H
#define INCLUDED_NBTURBO_FEC_H

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/nbturbo/codec.h>

namespace gr::nbturbo
{

/* A definition for gr-fec's encoder blocks: k bits to the codeword's bits, one a byte. */
NBTURBO_API fec::generic_encoder::sptr make_fec_encoder(const code& code);

/* A definition for gr-fec's decoder blocks: a float for each coded bit, positive for a
 * 1, to k bits. Times `llr_scale` the floats are log-likelihood ratios; a scale of 0 is
 * estimated for each frame. */
NBTURBO_API fec::generic_decoder::sptr
make_fec_decoder(const code& code, const std::string& algorithm = "auto",
                 unsigned iterations = 0, float llr_scale = 0, unsigned osd = 0);

/* With any options. Nothing else may use the decoder afterwards. */
NBTURBO_API fec::generic_decoder::sptr make_fec_decoder(const decoder& decoder,
                                                        float llr_scale = 0);

} // namespace gr::nbturbo

#endif
